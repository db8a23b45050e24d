import pytest

import shoetree
from tests.support.documents import read_text

LINKS = "".join(f'<li><a href="/{n}"><h3>Butter chicken {n}</h3></a><p>{n} May</li>' for n in range(3))


@pytest.mark.parametrize(
    "other",
    [
        *(f"<{tag}>Butter chicken</{tag}>" for tag in ("nav", "header", "footer", "aside")),
        '<div role="navigation">Butter chicken</div>',
        f'<ol class="comment-list"><li><p>{"Butter chicken next, please. " * 99}</ol>',
        '<div itemscope itemtype="https://schema.org/Comment"><p itemprop="text">Butter chicken</div>',
        '<section class="x RelatedPosts_box">Butter chicken</section>',
        '<div id="sidebar">Butter chicken</div>',
        '<p><a href="/a">Home</a> | <a href="/b">Butter chicken</a> | <a href="/c">Cakes</a></p>',
        f"<ul>{LINKS}</ul>",
    ],
)
def test_surroundings_are_left_out_of_the_main_content_but_not_the_visible_text(other):
    page = f"<body>{other}<article><h1>Tartlets</h1><p>Zest a <a href=/l>lemon</a> into the bowl.</article>"
    text = read_text(page).text
    assert text.endswith("Tartlets\nZest a lemon into the bowl.") and "chicken" not in text
    assert "Butter chicken" in shoetree.extract(page).text


@pytest.mark.parametrize(
    "page",
    [
        '<div class="has-sidebar"><p>Kept</div><p>More',
        '<div class="comments-open"><h1>Title</h1><p>Kept</div><p>More',
        "<article><header>Kept</header><p>More</article>",
        f'<div class="sidebar-layout"><p>Kept {"words " * 200}</div><p>More',
        '<ul class="menu"><li>Kept, with chips</ul><p>More',
        '<p><a href="/a">Kept</a><p>More',
        "<nav>Kept</nav>",
        '<p>Felt in <a href="/a">Kept</a>, <a href="/b">Leeds</a>, <a href="/c">Scarborough</a><p>More',
        '<p>県：<a href="/a">Kept</a>、<a href="/b">西町</a>、<a href="/c">東町</a><p>More',
    ],
)
def test_content_is_kept(page):
    assert "Kept" in read_text(page).text


@pytest.mark.parametrize(
    "page",
    [
        '<html lang="de_DE">',
        '<html lang=""><body lang="de-DE">',
        '<html lang="{{lang}}"><meta property="og:locale" content="de_DE">',
        '<meta http-equiv="Content-Language" content="de-DE, en">',
        '<meta name="DC.language" content="de-DE">',
        '<script type="application/ld+json">{"@type": "Article", "inLanguage": "de-DE"}</script>',
    ],
)
def test_the_language_is_found_wherever_it_is_declared(page):
    assert read_text(page, "text/html").language == "de-de"
