// Talking to the server, which holds the draft.

import { announce, byId, make } from "./dom.js";

export const home = byId("toolbar").dataset.home;

async function send(path, body) {
  const headers = { Accept: "application/json", "Content-Type": "application/json" };
  const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  const response = await fetch(home + path, { ...options, cache: "no-store" }).catch(() => {
    throw new Error("The server does not answer. Your work is kept: start it again and reload.");
  });
  if (response.ok) return response;
  const failure = await response.json().catch(() => ({}));
  throw Object.assign(new Error(failure.error ?? response.statusText), { status: response.status });
}

export const ask = async (path, body) => (await send(path, body)).json();

/** A list of choices; an empty one, with the reason shown, if the request fails. */
export const choices = (kind, body) =>
  ask(`/choices/${kind}`, body).then(
    (answer) => answer.choices,
    (error) => (announce(error.message, true), []),
  );

/** The state at a path. `act` sends actions one at a time, so that each builds on the one before. */
export function connect(path, draw) {
  let queue = Promise.resolve();
  const link = {
    state: null,
    async load() {
      link.state = await ask(`${path}?format=json`);
      draw({});
    },
    act(action, details = {}) {
      queue = queue.then(async () => {
        try {
          const answer = await ask(path, { action, revision: link.state.revision, ...details });
          link.state = answer.state;
          announce(answer.message);
          draw(answer);
          return answer;
        } catch (error) {
          if (error.status === 409) await link.load().catch(() => {});
          announce(error.message, true);
          return { error: error.message };
        }
      });
      return queue;
    },
  };
  return link;
}

/** Wait for a pause in typing, and drop answers that a later call has overtaken. */
export function latest(request, use, pause = 120) {
  let turn = 0;
  return async (wait = pause) => {
    const mine = ++turn;
    await new Promise((resolve) => setTimeout(resolve, wait));
    if (mine !== turn) return;
    const answer = await request();
    if (mine === turn) use(answer);
  };
}

async function download(path) {
  const response = await send(`/${path}`);
  const header = response.headers.get("Content-Disposition");
  const encoded = /filename\*=UTF-8''(.+)/.exec(header);
  const name = encoded ? decodeURIComponent(encoded[1]) : /filename="?([^"]+)/.exec(header)[1];
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  announce(`Downloaded ${name}.`);
}

document.addEventListener("click", (event) => {
  const path = event.target.closest("[data-download]")?.dataset.download;
  if (path) download(path).catch((error) => announce(error.message, true));
});
