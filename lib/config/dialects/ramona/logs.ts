import { join } from 'node:path';
import type { Leaf } from '../../schema/scalar';
import * as is from '../../schema/values';
import type { Fields } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';
import { type RamonaSection, readAs } from './section';

export interface Logs {
  readonly folder: string;
  readonly rotation: Fields;
  readonly compress?: 'delayed';
}

const LOGDIR = '<logdir>';
const NULL = '<null>';

export function readLogs(general: RamonaSection): Logs {
  const { context } = general.content;
  const folder = general.parse('logdir', (text) => {
    if (text !== '<env>') return pathIn(general, text, '<env>');
    const given = context.env.LOGDIR === undefined ? '' : context.envValue('LOGDIR', general.placeOf('logdir'));
    return general.absolute(given, general.folder);
  });
  const limit = (key: string, leaf: Leaf<number | string>): number | string | undefined =>
    general.parse(key, (text) => (['0', 'inf', '<inf>'].includes(text) ? 'unlimited' : readAs(leaf, text)));
  return {
    folder: folder ?? general.folder,
    rotation: { max_size: limit('logmaxsize', is.sizeLimit(1)), backups: limit('logbackups', is.countLimit(0)) },
    compress: general.get('logcompress', is.flag) ? 'delayed' : undefined,
  };
}

/** `<logdir>` alone means the file `name` in the log folder. A `ValueError` lists `words` as the other choices. */
export function logFile(section: RamonaSection, text: string, logs: Logs, name: string, words = LOGDIR): string {
  if (text.startsWith(LOGDIR)) return join(logs.folder, text.slice(LOGDIR.length).replace(/^[\s/]+/, '') || name);
  return pathIn(section, text || refuse(`use ${words} or a path`), words);
}

/** Reads `stdout` and `stderr`. If both go to one place, the native `stderr` is left out. */
export function readStreams(program: RamonaSection, logs: Logs): Fields {
  const [stdout = '<stderr>', stderr = LOGDIR] = [program.text('stdout'), program.text('stderr')];
  const sinkOf = (key: string, text: string, other: string, suffix: string): string | undefined => {
    if (text === NULL) return 'none';
    const isAlone = other === NULL || other === `<${key}>`;
    const name = `${program.content.label}${isAlone ? '' : suffix}.log`;
    const words = `${LOGDIR}, ${NULL}, <${key === 'stdout' ? 'stderr' : 'stdout'}>`;
    if (program.raw(key) === undefined) return join(logs.folder, name);
    return program.parse(key, (given) => logFile(program, given, logs, name, words));
  };
  if (stdout === '<stderr>' && stderr === '<stdout>') {
    program.error('stderr', 'stdout and stderr each go to the other, give stdout a place such as <logdir>');
    return {};
  }
  const out = stdout === '<stderr>' ? undefined : sinkOf('stdout', stdout, stderr, '-out');
  const err = stderr === '<stdout>' ? undefined : sinkOf('stderr', stderr, stdout, '-err');
  const hasFile = [out, err].some((sink) => sink !== undefined && sink !== 'none');
  return {
    stdout: out ?? err,
    stderr: out && err,
    logs: hasFile ? { ...logs.rotation, compress: logs.compress } : undefined,
  };
}

function pathIn(section: RamonaSection, text: string, words: string): string {
  return text.startsWith('<') ? refuse(`use ${words} or a path`) : section.absolute(text, section.folder);
}
