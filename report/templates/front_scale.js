// The scale of λ under the slider.

const THUMB = 16; // the width of the slider's thumb in pixels, whose middle marks a stop

// Returns a λ with few digits for which this corner, and no other, is the best.
function roundLambda({ lambda_range: [low, high] }) {
  if (low === 0 || high === 1) return low === 0 ? 0 : 1;
  for (let digits = 1; digits < 15; digits++) {
    const value = Number(((low + high) / 2).toFixed(digits));
    if (low < value && value < high) return value;
  }
  return low;
}

// Draws a tick for each stop of the slider, and its λ under as many as have room.
function drawScale(corners) {
  const scale = cleared(byId("lambda-scale"), 22);
  const [width, last] = [scale.clientWidth, corners.length - 1];
  const stops = corners.map((_, k) => THUMB / 2 + ((width - THUMB) * k) / (last || 1));
  scale.append(svg("path", { d: stops.map((x) => `M${x} 0v5`).join(""), stroke: "#555" }));
  const taken = [];
  for (const k of new Set([0, last, ...corners.keys()])) {
    const label = svg("text", { x: stops[k], y: 18, "text-anchor": "middle" }, roundLambda(corners[k]));
    const box = boxAround([stops[k], 0], [scale.appendChild(label).getBBox().width / 2 + 6, 1]);
    if (box[0] < -6 || box[2] > width + 6 || taken.some((each) => overlap(each, box))) label.remove();
    else taken.push(box);
  }
}
