// Writes the man page, which the command line that has just been built makes from its own table of commands.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { publish, root } from './dist.mjs';

publish('simplevisor-ts.1', execFileSync(process.execPath, [join(root, 'dist/cli.js'), 'man']));
