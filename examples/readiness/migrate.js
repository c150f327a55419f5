// A job: it takes a moment, leaves its result behind and exits.
const { writeFileSync } = require('node:fs');

setTimeout(() => writeFileSync('state/products.json', JSON.stringify(['tea', 'coffee'])), 200);
