// The masks to start from. Their edges are shares of the sample rate.

import { rounded } from "./units.js";

const PASS = { lower_db: -0.05, upper_db: 0.05 }, LOOSE = { lower_db: -0.25, upper_db: 0.25 }, STOP = { upper_db: -60 };
const SMOOTH = { gaps: "smooth" };

const SHAPES = {
  Lowpass: [SMOOTH, [0, 0.1, PASS], [0.15, 0.5, STOP]],
  Highpass: [SMOOTH, [0, 0.1, STOP], [0.15, 0.5, PASS]],
  Bandpass: [SMOOTH, [0, 0.1, STOP], [0.15, 0.25, PASS], [0.3, 0.5, STOP]],
  Bandstop: [SMOOTH, [0, 0.1, PASS], [0.15, 0.25, STOP], [0.3, 0.5, PASS]],
  Notch: [{ kind: "iir" }, [0, 0.115, LOOSE], [0.125, 0.125, { upper: 0 }], [0.135, 0.5, LOOSE]],
  "Half-band": [{ phase: "linear", nyquist: 2 }, [0.3, 0.5, { upper_db: -80 }]],
  Hilbert: [{ phase: "antisymmetric", odd_length: true }, [0.05, 0.45, { ...PASS, sign: -1 }]],
};

export const TEMPLATES = Object.keys(SHAPES);

export function template(name, fs) {
  const [keys, ...bands] = SHAPES[name];
  const edge = (share) => share === 0.5 ? fs / 2 : rounded(share * fs, 12);
  return { fs, ...keys, band: bands.map(([start, end, levels]) => ({ range: [edge(start), edge(end)], ...levels })) };
}

export const EXAMPLE = {
  fs: 48000,
  ...SMOOTH,
  band: [{ range: [0, 8000], ...PASS }, { range: [10000, 24000], upper_db: -80 }],
};
