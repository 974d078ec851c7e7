// The user's work with its history. It is kept in the browser, so a reload loses nothing.

const MOST_UNDONE = 100;

function requested(request) {
  return new Promise((resolve) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => resolve(undefined);
  });
}

// Measurements are too large for localStorage.
const opening = indexedDB.open("maskfit");
opening.onupgradeneeded = () => opening.result.createObjectStore("work");
const database = await requested(opening);
const shelf = (mode) => database?.transaction("work", mode).objectStore("work");

export const remember = (key, value) => shelf("readwrite")?.put(value, key).transaction.commit();
export const recall = (key) => database && requested(shelf("readonly").get(key));

export class Store {
  #past = [];
  #future = [];
  #gesture = null;
  #listeners = [];

  static async open(key, fresh) {
    const store = new Store();
    const kept = await recall(key) ?? { state: fresh, past: [], future: [] };
    [store.key, store.state, store.#past, store.#future] = [key, kept.state, kept.past, kept.future];
    return store;
  }

  get everyState() {
    return [...this.#past, this.state, ...this.#future];
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  listen(listener) {
    this.#listeners.push(listener);
  }

  /** `edit` changes a copy of the state. Changes that name the same gesture are undone as one. */
  change(edit, gesture = null) {
    const state = structuredClone(this.state);
    edit(state);
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;
    if (gesture === null || gesture !== this.#gesture) this.#past = [...this.#past, this.state].slice(-MOST_UNDONE);
    this.#future = [];
    this.#become(state, gesture);
  }

  undo() {
    if (!this.canUndo) return;
    this.#future.push(this.state);
    this.#become(this.#past.pop());
  }

  redo() {
    if (!this.canRedo) return;
    this.#past.push(this.state);
    this.#become(this.#future.pop());
  }

  #become(state, gesture = null) {
    [this.state, this.#gesture] = [state, gesture];
    remember(this.key, { state, past: this.#past, future: this.#future });
    for (const listener of this.#listeners) listener();
  }
}
