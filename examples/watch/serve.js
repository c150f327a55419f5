const { readFileSync } = require('node:fs');
const { createServer } = require('node:http');

const page = readFileSync('state/page.txt');
const server = createServer((_request, response) => response.end(page));
server.listen(Number(process.env.PORT ?? 8400), '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
