import { messageOf } from '../util/errors';
import { unknownOutput } from './render/nagios';
import { flushTerminal, print } from './render/terminal';

// To a monitor, our usual exit codes 1 and 2 would be findings about the tree. So its every failure must be a 3.

/** It goes by the bare words, which may not parse. A mistyped format is most likely meant for a monitor too. */
export function isForMonitor(args: readonly string[]): boolean {
  const words = args.slice(0, args.includes('--') ? args.indexOf('--') : undefined).flatMap(splitFormat);
  return words.includes('check') && words.includes('--format') && !/^text$/i.test(valueOfFormat(words));
}

export async function asPlugin(work: () => Promise<number>): Promise<number> {
  process.on('uncaughtException', (error) => {
    const code = reportUnknown(error);
    void flushTerminal().then(() => process.exit(code));
  });
  return work().catch(reportUnknown);
}

function reportUnknown(error: unknown): number {
  const { code, line } = unknownOutput(messageOf(error));
  print([line]);
  return code;
}

function splitFormat(word: string): string[] {
  return word.startsWith('--format=') ? ['--format', word.slice('--format='.length)] : [word];
}

function valueOfFormat(words: readonly string[]): string {
  return words[words.lastIndexOf('--format') + 1] ?? '';
}
