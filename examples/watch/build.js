const { readFileSync, writeFileSync } = require('node:fs');

const page = readFileSync('src/page.txt', 'utf8').trim();
if (!page) {
  console.error('src/page.txt is empty');
  process.exit(1);
}
writeFileSync('state/page.txt', `${page}\n`);
