// What a tab remembers across reloads. Storage may be forbidden or full, and the page works without it.

export function recall(name) {
  try {
    return sessionStorage.getItem(`grg.${name}`);
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    // Removed first, so that a value too large to keep does not leave an older one in its place.
    sessionStorage.removeItem(`grg.${name}`);
    sessionStorage.setItem(`grg.${name}`, value);
  } catch {
    // Only the convenience is lost.
  }
}
