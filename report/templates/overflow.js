// Puts a line above each box that scrolls, for as long as a part of its content is out of view.

for (const box of document.querySelectorAll(".scrolling")) {
  const sign = Object.assign(document.createElement("p"), { className: "aside sign no-print", hidden: true });
  box.before(sign);
  const update = () => {
    const rows = box.querySelectorAll("tbody tr").length;
    const ways = [
      box.scrollWidth > box.clientWidth + 1 && `sideways for ${rows ? "more columns" : "the rest"} →`,
      box.scrollHeight > box.clientHeight + 1 && `down for all ${rows} rows ↓`,
    ].filter(Boolean);
    sign.hidden = !ways.length;
    sign.textContent = ways.length ? `Scroll ${ways.join(" and ")}` : "";
  };
  // A frame later, since the sign itself can resize what is observed.
  const sizes = new ResizeObserver(() => requestAnimationFrame(update));
  const watch = () => {
    sizes.disconnect();
    for (const each of [box, ...box.children]) sizes.observe(each);
    update();
  };
  new MutationObserver(watch).observe(box, { childList: true });
  watch();
}
