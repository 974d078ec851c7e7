// The list of an equaliser's files, each with its role.

import { messageFor } from "./designer.js";
import { byId, fill, html } from "./dom.js";
import { selectInput } from "./fields.js";
import { notify } from "./notice.js";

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

const isSide = ({ role }) => role === "left" || role === "right";

/** The first mark of a side marks the other measurements as the other side. Returns what else has changed, in words. */
function setRole(files, index, role) {
  const others = files.filter((_, own) => own !== index), told = [];
  const isFirstSide = isSide({ role }) && !files.some(isSide);
  for (const file of others) {
    if (file.role === role && SINGLE.includes(role)) {
      file.role = "";
      told.push(`${file.name} had that role, and is now not used`);
    } else if (file.role === "responses" && isFirstSide) {
      file.role = role === "left" ? "right" : "left";
      told.push(`${file.name} is taken as the ${file.role} side`);
    }
  }
  files[index].role = role;
  return told;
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
  const hasSides = role === "responses" && files.some(isSide);
  const side = files.some((file) => file.role === "right") && !files.some((file) => file.role === "left")
    ? "left"
    : "right";
  files.push({ name: unusedName(name, files), given: name, id, role: hasSides ? side : role });
  if (namesake) return `there is another ${name}, so this one is listed as ${files.at(-1).name}`;
  return hasSides ? `${name} is taken as the ${side} side` : undefined;
}

function row(store, file, index) {
  const choose = (role) => {
    let told;
    store.change(({ files }) => told = setRole(files, index, role));
    notify(...told);
  };
  const role = selectInput({ "aria-label": `Role of ${file.name}` }, ROLES, () => file.role, choose);
  role.refresh();
  const onclick = () => store.change(({ files }) => files.splice(index, 1));
  const remove = html("button", { class: "plain", "aria-label": `Remove ${file.name}`, onclick }, "\u2715");
  return html("div", { class: "file" }, html("span", {}, file.name), role, remove);
}

/** Returns what brings the list up to date. */
export function fileList(store) {
  let shown = "";
  return (failure) => {
    const { files } = store.state, host = byId("measurements");
    if (shown !== JSON.stringify(files)) fill(host, files.map((file, index) => row(store, file, index)));
    shown = JSON.stringify(files);
    host.querySelector(".message")?.remove();
    const role = failure?.field?.[0];
    host.querySelectorAll("select").forEach((select, index) => select.ariaInvalid = files[index].role === role || null);
    if (ROLES.some(([each]) => each === role)) host.append(messageFor(store, failure));
  };
}
