// The view of an equaliser: measurements and options on one side, and on the other the systems before and after.

import { Designer } from "./designer.js";
import { byId, fill, html, sentence, table } from "./dom.js";
import { field, put, selectInput, textInput } from "./fields.js";
import { recall, remember, Store } from "./store.js";
import { systemPlots } from "./systems.js";
import { parse, prefixed } from "./units.js";

const FRESH = { files: [], options: { fs: 48000, type: "fir", taps: "auto", peq: 10, max_boost: 6 } };
const SMOOTHING = [["", "Automatic"], ...[1, 3, 6, 12, 24].map((parts) => [String(1 / parts), `1/${parts} octave`])];
const TYPES = { PK: "Peak", LSC: "Low shelf", HSC: "High shelf" };

function optionFields(store, devices) {
  const options = () => store.state.options, isFir = () => options().type === "fir";
  const set = (key) => (text) => store.change((state) => put(state.options, key, parse(text)));
  const text = (key, placeholder, show = prefixed) => textInput({ placeholder }, () => show(options()[key]), set(key));
  const select = (key, choices) => selectInput({}, choices, () => options()[key], set(key));
  return [
    field("Sample rate", text("fs")),
    field("Type", select("type", [["fir", "FIR"], ["peq", "Parametric"]])),
    field("Taps", text("taps", "1024", (taps) => taps), isFir),
    field("Filters", text("peq", "10"), () => !isFir()),
    field("From", text("low", "automatic")),
    field("To", text("high", "automatic")),
    field("Most boost (dB)", text("max_boost", "6")),
    field("Smoothing", select("smooth", SMOOTHING)),
    field("Phase", select("phase", [["", "Minimum"], ["linear", "Linear"]]), isFir),
    field("Device", select("device", [["", "Any"], ...devices.map((name) => [name, name])]), () => !isFir()),
    field(
      "Channel",
      text("channel", "the only one"),
      () => store.state.files.some(({ name }) => /\.(wave?|flac|aiff?|w64)$/i.test(name)),
    ),
  ];
}

function fileRow(store, file, index) {
  const setRole = (role) =>
    store.change(({ files }) =>
      files.forEach((each, own) => each.isTarget = own === index ? role === "target" : each.isTarget && !role)
    );
  const roles = [["", "Measurement"], ["target", "Target"]];
  const role = selectInput(
    { "aria-label": `Role of ${file.name}` },
    roles,
    () => file.isTarget ? "target" : "",
    setRole,
  );
  role.refresh();
  const onclick = () => store.change(({ files }) => files.splice(index, 1));
  const remove = html("button", { class: "plain", "aria-label": `Remove ${file.name}`, onclick }, "\u2715");
  return html("div", { class: "file" }, html("span", {}, file.name), role, remove);
}

function showTables(design) {
  const [residuals, peaks] = [byId("residuals"), byId("peaks")];
  [residuals.hidden, peaks.hidden] = [!design, !design?.filters];
  if (!design) return;
  const change = (before, after) => `${before.toFixed(2)} \u2192 ${after.toFixed(2)}`;
  const errors = design.residuals.map((
    each,
  ) => [each.name, change(each.before_rms_db, each.after_rms_db), change(each.before_db, each.after_db)]);
  const headroom = html("p", { class: "quiet" }, `The filter needs ${design.headroom_db.toFixed(1)} dB of headroom.`);
  fill(
    residuals,
    html("h2", {}, "Distance from the target"),
    table(["", "rms (dB)", "worst (\u00b1 dB)"], errors),
    headroom,
  );
  const rows = (design.filters ?? []).map((each) => [TYPES[each.type], each.frequency, each.gain_db, each.q]);
  fill(peaks, html("h2", {}, `Filters, after a preamp of ${design.preamp_db} dB`), table(["", "Hz", "dB", "Q"], rows));
}

export async function equaliserView(start) {
  const store = await Store.open("equaliser", FRESH);
  // The history names the files, and their contents are kept once, beside it.
  const kept = await recall("contents") ?? new Map(), named = store.everyState.flatMap((state) => state.files);
  const contents = new Map(named.map(({ id }) => [id, kept.get(id)]));

  const designer = new Designer("equalise", render);
  const fields = optionFields(store, start.devices), showSystems = systemPlots();
  fill(byId("options"), fields);

  function request(withContents = false) {
    const { files, options: { type, taps, phase, peq = 10, device, low, high, ...options } } = store.state;
    const upload = ({ name, id }) => withContents ? { name, content: contents.get(id) } : { name };
    const measurements = files.filter((file) => !file.isTarget).map(upload),
      target = files.find((file) => file.isTarget);
    Object.assign(options, type === "fir" ? { taps, phase } : { peq, device });
    if (low || high) options.range = [low ?? 20, high ?? Math.min(20000, 0.45 * options.fs || 20000)];
    return measurements.length ? { files: measurements, target: target && upload(target), options } : null;
  }

  function render() {
    const { design, failure } = designer, message = failure && html("p", { class: "error" }, sentence(failure.error));
    designer.showVerdict(
      byId("equaliser-verdict"),
      message,
      request() ? undefined : "Drop a measurement to see its equaliser",
    );
    for (const each of fields) each.refresh();
    showTables(design);
    showSystems(design);
  }

  function update() {
    fill(byId("measurements"), store.state.files.map((file, index) => fileRow(store, file, index)));
    designer.request(request(true));
    render();
  }
  store.listen(update);

  function open(uploads) {
    const added = uploads.map(({ name, content }) => {
      const id = crypto.randomUUID();
      contents.set(id, content);
      return { name, id };
    });
    remember("contents", contents);
    store.change((state) =>
      state.files = [...state.files.filter((old) => !added.some(({ name }) => name === old.name)), ...added]
    );
  }
  return { store, designer, update, open, recipes: ["command", "python"], request };
}
