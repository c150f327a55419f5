/** A server with no signal handler, which tests `isPrimary` as many do. It answers with `release`. */
export function serverCode(release: string, port: number, { esm = false } = {}) {
  const imports = esm
    ? `import { isPrimary } from 'node:cluster'; import http from 'node:http';`
    : `const { isPrimary } = require('node:cluster'), http = require('node:http');`;
  return `${imports}
if (isPrimary) throw new Error('this would fork workers of its own');
let hasServed = false;
const server = http.createServer((request, response) => {
  if (!hasServed) console.log('served by', process.pid);
  hasServed = true;
  setTimeout(() => response.end('${release}'), 20);
});
server.listen(${port}, '127.0.0.1');
`;
}
