// Tells each client of descriptor 0 its pid.
const { createServer } = require('node:net');

const server = createServer((client) => client.on('error', () => {}).end(String(process.pid)));
process.on('SIGTERM', () => server.close());
server.listen({ fd: 0 }, () => console.log('accepting'));
