// The browser's side of resuming.py. sessionStorage belongs to one tab, survives its reload, and
// is no part of its address.
const NAME = "credcore.desk";

function storage() {
  try {
    return window.sessionStorage;
  } catch {
    return null; // the browser forbids it
  }
}

export default function ({ data, setStateValue }) {
  const stored = storage()?.getItem(NAME) ?? "";
  const news = stored !== "" && stored !== data.key && stored !== data.heard;
  window.credcoreFirstKey ??= data.key;
  if (news || data.waiting) {
    const reconnected = window.credcoreFirstKey !== data.key;
    const followedLink = performance.getEntriesByType("navigation")[0]?.type === "navigate";
    setStateValue("answer", { to: data.key, key: stored, sameView: reconnected || !followedLink });
  } else if (data.hasWork) {
    storage()?.setItem(NAME, data.key);
  } else {
    storage()?.removeItem(NAME);
  }
  window.onbeforeunload = data.unsaved ? (event) => event.preventDefault() : null;
}
