// Streamlit shows a failed upload in the words of its HTTP library, and has no setting for that.
const PLAIN = "The upload was cut off. Remove this file and add it again.";
const PLACES = ".stFileUploader, [role=tooltip], [data-testid^=stTooltip]";

function reword() {
  for (const place of document.querySelectorAll(PLACES)) {
    const texts = document.createTreeWalker(place, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const text = texts.currentNode;
      if (text.data.includes("AxiosError")) text.data = text.data.replace(/AxiosError.*/, PLAIN);
    }
  }
  for (const uploader of document.querySelectorAll(".stFileUploader")) {
    if (uploader.textContent.includes(PLAIN)) uploader.dataset.cutOff = PLAIN;
    else delete uploader.dataset.cutOff;
  }
}

export default function () {
  const watcher = new MutationObserver(reword);
  watcher.observe(document.body, { childList: true, characterData: true, subtree: true });
  return () => watcher.disconnect();
}
