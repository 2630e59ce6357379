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

/** Who won. `you` is the person's seat, or null if they only watched. */
export function outcome(room, { returns, winners }, you) {
  if (returns.length === 1) return `Game over: ${signed(returns[0], 4)}`;
  const names = winners.map((seat) => (seat === you ? "You" : room.seats[seat]));
  if (names.length > 1) return `${names.join(" and ")} share the win`;
  if (!names.length) return "A draw";
  return winners[0] === you ? "You win" : `${names[0]} wins`;
}
