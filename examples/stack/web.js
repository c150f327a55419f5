// Puts each request's path on the queue, and answers with what a worker made of it.
const { randomUUID } = require('node:crypto');
const { createServer } = require('node:http');
const { connectToRedis } = require('./redis');

const [port, redisPort] = process.argv.slice(2);

connectToRedis(redisPort).then((redis) => {
  createServer(async (request, response) => {
    if (request.url === '/health') return response.end(await redis('PING'));
    const id = randomUUID();
    await redis('LPUSH', 'jobs', JSON.stringify({ id, text: request.url.slice(1) }));
    const answer = await redis('BRPOP', id, '10');
    response.writeHead(answer ? 200 : 504, { 'content-type': 'text/plain' }).end(`${answer?.[1] ?? 'no worker'}\n`);
  }).listen(Number(port), '127.0.0.1');
});
