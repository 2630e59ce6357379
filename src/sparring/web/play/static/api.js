// Requests to the server.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const STALE = 409;
export const GONE = 410;

/** A GET, or with a body a POST. */
export async function ask(path, body) {
  const headers = { "Content-Type": "application/json" };
  const post = body && { method: "POST", headers, body: JSON.stringify(body) };
  let response;
  try {
    response = await fetch(`api/${path}`, post);
  } catch {
    throw new ApiError("The server does not answer. Is 'sparring play' still running?", 0);
  }
  if (response.ok) return response.json();
  const answer = await response.json().catch(() => ({}));
  throw new ApiError(answer.error ?? `The server answered ${response.status}.`, response.status);
}
