// One axis of a plot: from values to pixels and back, with its ticks.

import { niceStep, rounded } from "./units.js";

export class Scale {
  constructor(span, pixels, log = false) {
    [this.span, this.pixels, this.log] = [span, pixels, log];
    this.ends = span.map((value) => this.warp(value));
  }

  warp(value) {
    return this.log ? Math.log(Math.max(value, 1e-300)) : value;
  }

  pixel(value) {
    const share = (this.warp(value) - this.ends[0]) / (this.ends[1] - this.ends[0]);
    // A browser drops a path whose points lie very far outside.
    return this.pixels[0] + Math.min(Math.max(share, -200), 200) * (this.pixels[1] - this.pixels[0]);
  }

  value(pixel) {
    const share = (pixel - this.pixels[0]) / (this.pixels[1] - this.pixels[0]);
    const warped = this.ends[0] + share * (this.ends[1] - this.ends[0]);
    return this.log ? Math.exp(warped) : warped;
  }

  /** The width of a pixel there. */
  resolution(pixel) {
    return Math.abs(this.value(pixel + 1) - this.value(pixel));
  }

  /** The span that is `factor` times as wide about a pixel, and then shifted by some pixels. */
  moved(about, factor, shift = 0) {
    const span = this.pixels.map((pixel) => this.value(about + (pixel - about) * factor - shift));
    const width = span[1] - span[0], size = Math.abs(span[1]);
    return width > 1e-11 * size + 1e-13 && width < 1e13 ? span : this.span;
  }

  /** About `apart` pixels from each other. */
  ticks(apart) {
    const [low, high] = this.span, count = Math.max(Math.abs(this.pixels[1] - this.pixels[0]) / apart, 2);
    const decades = Math.log10(high / low), ticks = [];
    if (this.log && decades > 1) {
      const factors = count > 2.2 * decades ? [1, 2, 5] : [1];
      for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(decades / count / 1.5)) {
        ticks.push(...factors.map((factor) => rounded(factor * 10 ** power)));
      }
      return ticks.filter((tick) => tick >= low && tick <= high);
    }
    const step = niceStep((high - low) / count);
    for (let index = Math.ceil(low / step); index * step <= high; index++) ticks.push(rounded(index * step, 14));
    return ticks;
  }
}
