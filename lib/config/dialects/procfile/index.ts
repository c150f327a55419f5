import { basename, dirname } from 'node:path';
import { type FileSource, list, type Located, scalar } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import type { Dialect } from '../dialect';
import { basePortOf, envFilesOf } from './environment';
import { readFormation } from './formation';
import { readLines } from './lines';
import { pathOf, procfileNamedIn, readOptions } from './options';
import { entriesOf, section } from './tree';

/** What `config` has converted may well be saved as Procfile.yaml. */
const FILE_NAME = /^procfile(?:[._-].*)?$(?<!\.(?:ya?ml|json|conf|ini))|\.procfile$/i;
const STOP_TIMEOUT_SECONDS = 5;

/** A Procfile, with its `.env` and `.foreman`, as foreman runs it. */
export const procfile: Dialect = {
  files: {
    tool: 'foreman',
    fallbackPaths(cwd) {
      const named = procfileNamedIn(cwd);
      return named === undefined ? ['Procfile', 'Procfile.dev'] : [named];
    },
  },
  // Its lines look like those of a native config that lacks its `entry`, so only a name tells.
  recognises: (_, file) =>
    file !== undefined && (FILE_NAME.test(basename(file)) || procfileNamedIn(dirname(file)) === file),
  read,
};

function read(text: string, source: FileSource, context: LoadContext): Located {
  const { problems } = context;
  const at = { source };
  const lines = readLines(text, source, problems);
  if (lines.length === 0)
    problems.abort({ source, line: 1 }, 'there is nothing to run, add a line such as "web: node server.js"');
  const options = readOptions(source, context);
  const envFiles = envFilesOf(options, source, context);
  const formation = readFormation(new Set(lines.map(({ name }) => name)), options.formation, at, context);
  const children = entriesOf(lines, formation, basePortOf(options, envFiles, at, context), problems);

  const { env, root, timeout } = options;
  const envPaths = envFiles.map((file) => scalar(file, env?.at ?? at));
  const defaults = section(at, {
    shell: true,
    directory: root && scalar(pathOf(root), root.at),
    env_file: envPaths.length > 0 ? list(envPaths, env?.at ?? at) : undefined,
    // Watchers such as Tailwind's quit at the end of their input.
    stdin: 'pipe',
    stop_timeout: timeout ? scalar(timeout.text, timeout.at) : STOP_TIMEOUT_SECONDS,
  });
  return section(at, {
    simplevisor: section(at, { show_output: 'always' }),
    entry: section(at, { name: 'procfile', defaults, children: list(children, at) }),
  });
}
