// Which handle a pointer means. Handles overlap, so the one that is drawn on top may not be it.

const REACH = { mouse: 6, touch: 13 }; // pixels

function distance({ x, y }, left, top, right, bottom) {
  return Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));
}

const toGrip = (at, { grip: { x, y, width, height } }) => distance(at, x, y, x + width, y + height);
const toMiddle = (at, { grip: { x, y, width, height } }) => Math.hypot(x + width / 2 - at.x, y + height / 2 - at.y);
const toLine = (at, { ends: { x1, x2, y1, y2 } }) => distance(at, x1, Math.min(y1, y2), x2, Math.max(y1, y2));

/** Of the grips within reach the one with the nearest middle, or else the nearest line within reach. */
export function nearestHandle(handles, at, pointerType) {
  const reach = REACH[pointerType] ?? REACH.mouse;
  const nearest = (within, by) =>
    handles.filter((handle) => within(at, handle) <= reach).sort((a, b) => by(at, a) - by(at, b))[0];
  return nearest(toGrip, toMiddle) ?? nearest(toLine, toLine);
}
