// The user's work with its history. It is kept in the browser, so a reload loses nothing.

const MOST_UNDONE = 100;
const KEPT = 30 * 86_400_000; // ms for which a file that this tab does not use is kept, since another tab may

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

/** Tabs share the database, so each also keeps its own work, which a reload takes up. */
function keepForThisTab(key, work) {
  try {
    sessionStorage.setItem(key, JSON.stringify(work));
  } catch { // too large, so the shared copy must serve
    sessionStorage.removeItem(key);
  }
}

/** Each file's content has a record of its own, so that no tab can overwrite another's. */
export class Contents {
  #held = new Map();

  static async open(ids) {
    const contents = new Contents(), together = await recall("contents"); // as earlier versions kept them
    for (const id of ids) contents.#held.set(id, await recall(`file ${id}`) ?? together?.get(id));
    const keys = database && await requested(shelf("readonly").getAllKeys(IDBKeyRange.bound("file ", "file!")));
    for (const [key, added] of (keys ?? []).map((each) => [each, parseInt(each.slice("file ".length))])) {
      if (!contents.#held.has(key.slice("file ".length)) && Date.now() - added > KEPT) shelf("readwrite").delete(key);
    }
    return contents;
  }

  get(id) {
    return this.#held.get(id);
  }

  /** Returns its id. */
  add(content) {
    const id = `${Date.now()} ${crypto.randomUUID()}`;
    this.#held.set(id, content);
    remember(`file ${id}`, content);
    return id;
  }
}

/** A view's state is the job as the server takes it, and two keys of the page's own. No other is ever left out. */
export const jobOf = ({ aside: _aside, begun: _begun, ...job }) => job;

export class Store {
  #past = [];
  #future = [];
  #gesture = null;
  #listeners = [];

  static async open(key, fresh) {
    const store = new Store();
    const kept = JSON.parse(sessionStorage.getItem(key)) ?? await recall(key) ?? { state: fresh, past: [], future: [] };
    keepForThisTab(key, kept);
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

  /** New work, on which the plots start afresh. */
  begin(state) {
    this.replace({ ...state, begun: Date.now() });
  }

  replace(state) {
    this.change((old) => {
      for (const key of Object.keys(old)) delete old[key];
      Object.assign(old, state);
    });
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
    for (const keep of [remember, keepForThisTab]) keep(this.key, { state, past: this.#past, future: this.#future });
    for (const listener of this.#listeners) listener();
  }
}
