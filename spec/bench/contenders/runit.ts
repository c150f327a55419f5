import { readdirSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Contender, printedBy, requireProgram, ROTATION } from './contender';

/** Only a child that writes gets an svlogd, so runit alone captures nothing from the sleepers. */
export const runit: Contender = {
  name: 'runit',
  version() {
    requireProgram('runsvdir', 'runit');
    try {
      return printedBy('dpkg-query', '--show', '--showformat=${Version}', 'runit');
    } catch {
      return 'of unknown version';
    }
  },
  prepare(arena, children) {
    for (const { name, logs } of children.filter(({ logs }) => logs)) {
      arena.write(`logs/${name}/config`, `s${ROTATION.bytes}\nn${ROTATION.backups}\n`);
      arena.write(`services/${name}/log/run`, `#!/bin/sh\nexec svlogd '${logs}'\n`);
    }
    // runsvdir waits a second before it reads a folder that has only just changed.
    utimesSync(arena.path('services'), 1, 1);
    return ['runsvdir', arena.path('services')];
  },
  stop: 'SIGHUP',
  status: {
    command: (_, children) => ['sv', 'status', ...children.map(({ program }) => dirname(program))],
    running: /^run:/gm,
  },
  // A backup is `@` and a timestamp, which sorts before `current`.
  logFiles: (folder) =>
    readdirSync(folder)
      .filter((name) => name.startsWith('@') || name === 'current')
      .sort(),
};
