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

// Saving a study starts no run, so only the browser can tell that there is no more need to warn.
document.addEventListener("click", (event) => {
  if (event.target.closest?.("[class*=st-key-save_study] button")) window.onbeforeunload = null;
}, true);

// Undoing can move the page, so that the second half of a double click meets another button.
let undone = null;
document.addEventListener("click", (event) => {
  const { clientX: x, clientY: y, timeStamp: time } = event;
  if (!event.detail) return; // from the keyboard
  if (undone && time - undone.time < 2000 && Math.hypot(x - undone.x, y - undone.y) < 5) {
    event.preventDefault();
    event.stopImmediatePropagation();
  } else if (event.target.closest?.("[class*=st-key-undo_ i] button, [class*=st-key-discard_] button")) {
    undone = { x, y, time };
  }
}, true);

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
  if (data.person && data.person !== window.credcorePerson) {
    window.credcorePerson = data.person; // access.py reads the cookie on the next visit
    const name = encodeURIComponent(data.person);
    document.cookie = `credcore_name=${name}; path=/; max-age=34560000; samesite=lax`;
  }
  window.onbeforeunload = data.unsaved ? (event) => event.preventDefault() : null;
}
