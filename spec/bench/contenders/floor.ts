import { join } from 'node:path';
import { type Contender, numberedLogs, ROTATION } from './contender';

export const floor: Contender = {
  name: 'node',
  version: () => process.versions.node,
  prepare: (arena, children) => [
    process.execPath,
    join(__dirname, 'floor-loop.js'),
    arena.write('floor.json', JSON.stringify({ children, maxSize: ROTATION.bytes })),
  ],
  stop: 'SIGTERM',
  logFiles: numberedLogs,
};
