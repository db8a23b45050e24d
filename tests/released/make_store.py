"""Writes format-N.tar.gz and format-N.json. Run it, with N, by the Python of that release's wheel.

Both files stand for what users have on disk, so they are never made again with a later commit.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import threading
from pathlib import Path

HERE = Path(__file__).resolve().parent
# A store names each wrapper by its file's path, so the folder must say nothing of the machine.
FORMAT = int(sys.argv[1])
FOLDER = Path(f"/tmp/shoetree-format-{FORMAT}")
COMMAND = Path(sys.executable).with_name("shoetree")


def crawl_both():
    from tests.released.sites import WRAPPER, garden_pages, nursery_pages
    from tests.support.web import serve_site

    Path("beds.toml").write_text(WRAPPER)
    with serve_site(garden_pages()) as garden, serve_site(nursery_pages(garden.root)) as nursery:
        subprocess.run([COMMAND, "crawl", garden.root, "--wrapper", "beds.toml"], check=True)
        asked, ended = threading.Event(), threading.Event()
        nursery.pages["/beds/south.html"] = lambda _: asked.set() or (ended.wait() and None)
        with subprocess.Popen([COMMAND, "crawl", nursery.root]) as crawl:
            assert asked.wait(60)
            crawl.terminate()
        ended.set()
        named = ["perspective", "add", "home", "--ontology", "garden", "--only-site", garden.name]
        subprocess.run([COMMAND, *named], check=True)
        return {"garden": garden.root, "nursery": nursery.root, "draft": annotate(garden.root)}


def annotate(garden):
    import shoetree
    from tests.released.reading import site_of

    with shoetree.open() as store:
        site = site_of(store)
        draft = site.post("/annotate/", json={"url": f"{garden}/about.html"}).location
        for kind, name, key in [("Person", "Ada Quill", "#ada"), ("Place", "Walled garden", "#walled")]:
            action = {"action": "add-instance", "term": f"<https://schema.org/{kind}>", "name": name}
            answer = site.post(draft, json=action | {"key": key})
            assert answer.status_code == 200, answer.text
        assert site.post(draft, json={"action": "undo"}).status_code == 200
    return draft


def load_shop(store):
    """Format 2 also keeps the last audit, to tell which problems are new."""
    from tests.released.shop import SHOP, write_shop

    store.load(write_shop(Path("shop")), base=SHOP)
    subprocess.run([COMMAND, "check", "--summary", "--fail-on", "never"], check=True)


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=int(member.mtime), deep=False)


def main():
    sys.path.append(str(HERE.parents[1]))
    import shoetree
    from tests.released.reading import contents

    assert not Path(shoetree.__file__).is_relative_to(HERE.parents[1]), "This is not the release's Python."
    os.environ["SHOETREE_OFFLINE"] = "1"
    FOLDER.mkdir()
    os.chdir(FOLDER)
    try:
        made = crawl_both()
        with shoetree.open() as store:
            if FORMAT >= 2:
                load_shop(store)
            made["contents"] = contents(store)
        with tarfile.open(HERE / f"format-{FORMAT}.tar.gz", "w:gz") as archive:
            archive.add("shoetree-data", filter=anonymous)
        (HERE / f"format-{FORMAT}.json").write_text(json.dumps(made, indent=1) + "\n")
    finally:
        shutil.rmtree(FOLDER)


if __name__ == "__main__":
    main()
