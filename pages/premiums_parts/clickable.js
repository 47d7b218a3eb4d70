// Shows a scatter of credcore/charts/light.py, which escapes its texts, and reports a point's click.
export default function ({ data, parentElement, setTriggerValue }) {
  const holder = parentElement.querySelector(".clickable") ?? document.createElement("div");
  holder.className = "clickable";
  holder.innerHTML = data.html;
  holder.onclick = ({ target }) => {
    if (target.matches(".point")) setTriggerValue("point", target.dataset.key);
  };
  if (!holder.isConnected) parentElement.append(holder);
}
