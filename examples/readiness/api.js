// It cannot start before the migration is done, and it listens some time before it can answer.
const { readFileSync } = require('node:fs');
const { createServer } = require('node:http');

const products = readFileSync('state/products.json');
let warm = false;
setTimeout(() => (warm = true), 300);

createServer((request, response) => {
  if (!warm) response.writeHead(503).end();
  else response.end(request.url === '/health' ? 'ok' : products);
}).listen(Number(process.argv[2]), '127.0.0.1');
