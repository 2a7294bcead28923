// What the browser keeps between visits. Each server path has its own keys, as several may share an origin.

const PREFIX = `feesmith:${location.pathname}:`;

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key));
  } catch {
    return null;
  }
}

/** Null forgets the key. False if the browser's storage is full or switched off. */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** Calls back with each key that another tab writes. */
export function watchOtherTabs(changed) {
  addEventListener("storage", ({ key }) => key?.startsWith(PREFIX) && changed(key.slice(PREFIX.length)));
}
