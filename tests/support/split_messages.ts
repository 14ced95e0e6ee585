// One rank that exchanges more than its transport takes in one message. It fails if any byte is wrong.
import assert from "node:assert/strict";
import { Transport } from "../../backends/mpi/transport.ts";

const transport = new Transport(100);
const { rank, size } = transport;
const bytesOf = (from, length) => new Uint8Array(length).map((_, k) => 7 * k + from);
const ranks = [...new Array(size).keys()];
const others = ranks.filter((other) => other !== rank);

assert.deepEqual(
  transport.gather(bytesOf(rank, 250 * rank)),
  ranks.map((from) => bytesOf(from, 250 * from)),
);
const received = transport.swap(new Map(others.map((to) => [to, bytesOf(rank, 300 + to)])));
assert.deepEqual(received, new Map(others.map((from) => [from, bytesOf(from, 300 + rank)])));
transport.finalize();
