import { join } from 'node:path';
import { isFile } from '../source/files';

// We read no Compose file, but say so, where a list of unknown keys would leave its owner guessing.

const TOOLS = [
  {
    name: 'process-compose',
    files: ['process-compose.yaml', 'process-compose.yml'],
    signs: [/^processes:[ \t]*(?:#.*)?\n(?:[ \t]*(?:#.*)?\n){0,100}[ \t]+[^\s#-]/m, /^[ \t]+(?:command|entrypoint):/m],
  },
  {
    name: 'Docker Compose',
    files: ['compose.yaml', 'compose.yml', 'docker-compose.yaml', 'docker-compose.yml'],
    signs: [/^services:/m, /^[ \t]+(?:image|build|extends|ports|volumes):/m],
  },
];

/** The tool that a YAML text is meant for. No config of ours has the first of a tool's signs. */
export function composeToolOf(text: string): string | undefined {
  const tool = TOOLS.find(({ signs }) => signs.every((sign) => sign.test(text)));
  return tool && !/^entry:/im.test(text) ? tool.name : undefined;
}

export function findComposeFile(folder: string): { tool: string; file: string } | undefined {
  return TOOLS.flatMap(({ name, files }) =>
    files.filter((file) => isFile(join(folder, file))).map((file) => ({ tool: name, file })),
  )[0];
}
