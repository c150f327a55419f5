// Prints the path of a pinned Node for this processor, and fetches it first if need be. Give it the major version.
import { join } from 'node:path';
import { downloadNode } from './download.mjs';

console.log(join(downloadNode(process.argv[2], process.arch), 'bin/node'));
