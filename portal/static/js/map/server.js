// The page's requests.

export const setup = JSON.parse(document.getElementById("setup").textContent);

async function request(path, query) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  const response = await fetch(`map/${setup.region}/${path}?${new URLSearchParams(given)}`).catch(() => null);
  if (response?.redirected) location.reload(); // the login has lapsed
  if (response?.ok) return response;
  throw new Error((await response?.json().catch(() => null))?.detail ?? setup.text.offline);
}

export async function get(path, query) {
  const answer = await (await request(`${path}/`, query)).json().catch(() => null);
  if (!answer) throw new Error(setup.text.offline);
  return answer;
}

// Remembers the last answer, since most changes leave most of the page as it is.
export function remembering(path, prepare = (answer) => answer) {
  let last = {};
  return (query, version = "") => {
    const key = JSON.stringify([query, version]);
    if (last.key !== key) last = { key, answer: get(path, query).then(prepare) };
    last.answer.catch(() => (last = {}));
    return last.answer;
  };
}

// It is fetched rather than linked, so that a refusal can be shown on the page.
export async function download(ending, query) {
  const response = await request(`view.${ending}`, query);
  const name = response.headers.get("Content-Disposition").match(/filename\*?=(?:utf-8'')?"?([^";]+)/)[1];
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: decodeURIComponent(name) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
