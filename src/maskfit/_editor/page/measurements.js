// The list of an equaliser's files, each with its role.

import { byId, fill, html } from "./dom.js";
import { selectInput } from "./fields.js";

const ROLES = [
  ["responses", "Measurement"],
  ["left", "Left side"],
  ["right", "Right side"],
  ["target", "Target"],
  ["calibration", "Microphone"],
  ["", "Not used"],
];
const SINGLE = ["target", "calibration"];

export const isMeasurement = ({ role }) => ["responses", "left", "right"].includes(role);

/** Marking one side marks the other measurements as the other side, and the last mark undone frees them all. */
function setRole(files, index, role) {
  const others = files.filter((_, own) => own !== index);
  for (const file of others) {
    if (file.role === role && SINGLE.includes(role)) file.role = "";
    else if (file.role === "responses" && (role === "left" || role === "right")) {
      file.role = role === "left" ? "right" : "left";
    } else if (isMeasurement(file) && role === "responses") file.role = role;
  }
  files[index].role = role;
}

export function unusedName(name, files) {
  let candidate = name;
  for (let number = 2; files.some((file) => file.name === candidate); number++) {
    candidate = name.replace(/(\.[^.]*)?$/, (ending) => ` (${number})${ending}`);
  }
  return candidate;
}

/** Add an upload to the files, and lose none of them. Returns what the user should know, if anything. */
export function add(files, contents, { name, content }, role) {
  const same = files.find((file) => contents.get(file.id) === content && (file.name === name || file.given === name));
  if (same) return `${same.name} is already in the list`;
  const namesake = files.find((file) => file.name === name), id = contents.add(content);
  if (SINGLE.includes(namesake?.role)) {
    namesake.id = id;
    return `${name} has taken the place of the file of that name; Undo brings that back`;
  }
  const hasSides = role === "responses" && files.some((file) => file.role === "left" || file.role === "right");
  const side = files.some((file) => file.role === "right") && !files.some((file) => file.role === "left")
    ? "left"
    : "right";
  files.push({ name: unusedName(name, files), given: name, id, role: hasSides ? side : role });
  if (namesake) return `there is another ${name}, so this one is listed as ${files.at(-1).name}`;
  return hasSides ? `${name} is taken as the ${side} side` : undefined;
}

function row(store, file, index) {
  const choose = (role) => store.change(({ files }) => setRole(files, index, role));
  const role = selectInput({ "aria-label": `Role of ${file.name}` }, ROLES, () => file.role, choose);
  role.refresh();
  const onclick = () => store.change(({ files }) => files.splice(index, 1));
  const remove = html("button", { class: "plain", "aria-label": `Remove ${file.name}`, onclick }, "\u2715");
  return html("div", { class: "file" }, html("span", {}, file.name), role, remove);
}

/** Returns what brings the list up to date. */
export function fileList(store) {
  let shown = "";
  return () => {
    if (shown === JSON.stringify(store.state.files)) return;
    shown = JSON.stringify(store.state.files);
    fill(byId("measurements"), store.state.files.map((file, index) => row(store, file, index)));
  };
}
