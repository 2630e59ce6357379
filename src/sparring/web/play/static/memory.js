// What outlives a reload. Storage can be switched off or full, and the page then does without.

function store(kind) {
  const attempt = (action) => {
    try {
      return action(window[kind]);
    } catch {
      return null;
    }
  };
  return {
    get: (name) => attempt((storage) => JSON.parse(storage.getItem(`sparring.${name}`))),
    set: (name, value) =>
      attempt((storage) => storage.setItem(`sparring.${name}`, JSON.stringify(value))),
  };
}

export const browser = store("localStorage");
export const tab = store("sessionStorage");

/** A tab that another has just opened gets a copy of its storage, but is there for a new game. */
export const isNewTab =
  opener !== null && performance.getEntriesByType("navigation")[0]?.type === "navigate";
