// What outlives a reload. Storage can be switched off, and the page then does without.

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

export const preference = (name) => attempt(() => localStorage.getItem(`sparring.${name}`));

export const prefer = (name, value) =>
  attempt(() => localStorage.setItem(`sparring.${name}`, value));

/**
 * What this tab left behind when it was last unloaded. It is stored only between two loads,
 * because a duplicated tab gets a copy of the storage, and must not get the game.
 */
export function handOver(current) {
  const name = "sparring.tab";
  const left = attempt(() => JSON.parse(sessionStorage.getItem(name)));
  const forget = () => attempt(() => sessionStorage.removeItem(name));
  forget();
  addEventListener("pageshow", forget);
  addEventListener("pagehide", () =>
    attempt(() => sessionStorage.setItem(name, JSON.stringify(current()))),
  );
  return left;
}
