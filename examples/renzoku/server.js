const site = require('node:fs').readFileSync('state/site.txt');

require('node:http')
  .createServer((request, response) => response.end(site))
  .listen(Number(process.argv[2]), '127.0.0.1');
