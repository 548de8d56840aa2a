// Names beside the marks of a drawing, placed so that none covers another or a mark.

const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0]];
const AROUND = [...SIDES, [1, -1], [-1, -1], [1, 1], [-1, 1]];
// Where to try a name: a distance and a direction. A line leads to one that stands apart.
const TRIES = [0, 12, 26, 44, 70].flatMap((distance) =>
  (distance ? AROUND : SIDES).map((direction) => [distance, direction]),
);
const DETOUR = 30; // pixels that a name moves away to uncover one dot

const boxAround = ([x, y], [across, down]) => [x - across, y - down, x + across, y + down];
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const contains = (a, b) => a[0] <= b[0] && a[1] <= b[1] && b[2] <= a[2] && b[3] <= a[3];

// Draws `names`, pairs of a text and its mark's place, clear of all `marks` and inside `within`.
// Returns the group that it drew. A name that has no room is left out. Where there is a choice,
// a name covers the fewest of the boxes `dots`.
function drawNames(drawing, names, marks, reach, within, dots = []) {
  const group = drawing.appendChild(svg("g"));
  const taken = marks.map((mark) => boxAround(mark, [reach, reach]));
  const isFree = (box) => contains(within, box) && !taken.some((each) => overlap(each, box));
  for (const [text, mark] of names) {
    const name = group.appendChild(svg("text", { class: "name" }, text));
    const { width, height } = name.getBBox();
    const half = [width / 2 + 3, height / 2 + 3];
    const places = TRIES.map(([distance, direction]) =>
      mark.map((at, axis) => at + direction[axis] * (half[axis] + reach + 0.5 + distance)),
    );
    // A name at the edge slides along it, which is nearer than going round its mark.
    for (const place of places) place[0] = clamp(place[0], within[0] + half[0], within[2] - half[0]);
    const costs = places.map((place, k) => {
      const covered = dots.filter((dot) => overlap(dot, boxAround(place, [width / 2, height / 2])));
      return isFree(boxAround(place, half)) ? DETOUR * covered.length + TRIES[k][0] : Infinity;
    });
    const found = costs.findIndex((cost) => cost < Infinity && cost === Math.min(...costs));
    if (found < 0) {
      name.remove();
      continue;
    }
    const [[x, y], box] = [places[found], boxAround(places[found], half)];
    filled(name, { x, y }, []);
    taken.push(box);
    if (found >= SIDES.length) {
      const end = mark.map((at, axis) => clamp(at, box[axis], box[axis + 2]));
      group.prepend(svg("path", { d: `M${mark}L${end}`, class: "leader" }));
    }
  }
  return group;
}
