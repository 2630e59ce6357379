// Numbers and results in words.

export const CHANCE = -1;
export const FINISHED = -2;

export function signed(value, digits = 2) {
  const size = Number(Math.abs(value).toFixed(digits));
  return size ? `${value < 0 ? "−" : "+"}${size}` : "0";
}

export const percent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const moverName = (room, player) => room.seats[player] ?? "Chance";

/** Who won. `you` is the person's seat, or null if they only watch. */
export function result(room, returns, you) {
  if (returns.length === 1) return `Game over: ${signed(returns[0], 4)}`;
  const best = Math.max(...returns);
  const winners = room.seats.filter((_, seat) => returns[seat] === best);
  if (winners.length === returns.length) return "A draw";
  if (winners.length > 1) return `${winners.join(" and ")} share the win`;
  return returns[you] === best ? "You win" : `${winners[0]} wins`;
}
