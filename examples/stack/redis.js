// Just enough of a Redis client for this example: commands in turn, and values of one line.
const { once } = require('node:events');
const { connect } = require('node:net');
const { createInterface } = require('node:readline');

exports.connectToRedis = async (port) => {
  const socket = connect(Number(port), '127.0.0.1');
  await once(socket, 'connect');
  const lines = createInterface({ input: socket, crlfDelay: Infinity })[Symbol.asyncIterator]();

  async function readReply() {
    const { value: line, done } = await lines.next();
    // It does not reconnect. The supervisor restarts us once Redis is back.
    if (done) return new Promise(() => setInterval(() => undefined, 60_000));
    const [kind, rest] = [line[0], line.slice(1)];
    if (kind === '-') throw new Error(rest);
    if (rest === '-1') return null;
    if (kind === '$') return (await lines.next()).value;
    if (kind !== '*') return rest;
    const items = [];
    while (items.length < Number(rest)) items.push(await readReply());
    return items;
  }

  let turn = Promise.resolve();
  return (...words) => {
    socket.write(`*${words.length}\r\n${words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('')}`);
    return (turn = turn.then(readReply));
  };
};
