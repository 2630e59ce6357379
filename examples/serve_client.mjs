// Play a whole game from JavaScript: an agent in the first seat, and random moves in the rest.
//
//   node examples/serve_client.mjs sparring serve pretrained:seconds=0.1 --game connect4
//
// It works for any game without chance. With chance, add your own rolls and deals to the moves.

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const [program, ...options] = process.argv.slice(2);
const server = spawn(program, options, { stdio: ["pipe", "pipe", "inherit"] });
const replies = createInterface({ input: server.stdout })[Symbol.asyncIterator]();

async function ask(request) {
  server.stdin.write(JSON.stringify(request) + "\n");
  const { value: line, done } = await replies.next();
  if (done) throw new Error("The server has stopped.");
  const reply = JSON.parse(line);
  if (reply.error) throw new Error(reply.error);
  return reply;
}

const moves = [];
let reply;
while ((reply = await ask({ moves })).best !== null) {
  const legal = Object.keys(reply.policy);
  moves.push(reply.player === 0 ? reply.best : legal[Math.floor(Math.random() * legal.length)]);
}
console.log(moves.join(" "));
console.log(reply.value ? `Returns: ${reply.value.join(" ")}` : "Chance moves next.");
server.stdin.end();
