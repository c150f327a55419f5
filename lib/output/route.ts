import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { OutputSpec, Rotation, Stream } from '../model/output-spec';
import { digestOf } from '../util/digest';
import { ownDescriptorOf } from './own-descriptor';
import { followLinks, realNameOf } from './real-name';

type OutputTarget =
  | { readonly kind: 'file'; readonly file: string }
  | { readonly kind: 'console'; readonly stream: Stream; readonly raw: boolean }
  | { readonly kind: 'syslog' | 'none' };

/** Where one pipe's bytes go. It is stored beside the FIFO, because the keeper has no config. */
export interface OutputRoute {
  readonly path: string;
  readonly stream: Stream;
  readonly target: OutputTarget;
  /** Where the bytes go as well. */
  readonly copy?: OutputTarget;
  readonly rotation: Rotation;
  readonly alsoSyslog?: true;
  readonly syslogTag?: string;
  /** The service whose default log takes what has no console to go to, if that is not `path`. */
  readonly defaultsOf?: string;
  readonly stripAnsi?: true;
  /** The bytes come from a terminal, with its line ends. */
  readonly terminal?: true;
  /** The most bytes that are kept of a message between capture marks. */
  readonly capture?: number;
}

/** Streams that go to one file in the same way share a route, since two pipes would lose their order. */
export function routesOf(
  path: string,
  output: OutputSpec,
  logDirectory: string,
): [OutputRoute] | [OutputRoute, OutputRoute] {
  const { rotation, stderrRotation = rotation, alsoSyslog, syslogTag, stripAnsi, capture } = output;
  const routeOf = (stream: Stream): OutputRoute => ({
    path,
    stream,
    target: targetOf(path, output, stream, logDirectory),
    ...copyOf(path, output, stream, logDirectory),
    rotation: stream === 'stderr' ? stderrRotation : rotation,
    ...(alsoSyslog?.includes(stream) && { alsoSyslog: true }),
    ...(syslogTag && { syslogTag }),
    ...(output.defaultsOf && { defaultsOf: output.defaultsOf }),
    ...(stripAnsi && { stripAnsi }),
    ...(output.terminal && stream === 'stdout' && { terminal: true }),
    ...(capture?.[stream] ? { capture: capture[stream] } : {}),
  });
  const stdout = routeOf('stdout');
  // A JSON record names its stream, which only a pipe of its own can tell. A terminal is one stream.
  const mustTellStreams = output.scannedApart ?? (rotation.json && !output.terminal);
  if (output.stderr === 'stdout') return mustTellStreams ? [stdout, { ...stdout, stream: 'stderr' }] : [stdout];
  const stderr = routeOf('stderr');
  const areAlike =
    !output.apart &&
    !mustTellStreams &&
    !alsoSyslog &&
    !capture &&
    isDeepStrictEqual(stdout, { ...stderr, stream: 'stdout' });
  return areAlike && stdout.target.kind === 'file' ? [stdout] : [stdout, stderr];
}

/** What a pipe in use can take from a newer config, if anything. Its file stays the same. */
export function changesInPlace(
  { path, stream, target, rotation }: OutputRoute,
  output: OutputSpec,
  logDirectory: string,
): Pick<OutputRoute, 'target' | 'rotation'> | undefined {
  if (target.kind !== 'file') return undefined;
  const file = logFileOf(path, output, stream, logDirectory);
  const isOwn = stream === 'stderr' && output.stderr !== 'stdout';
  const { mode } = (isOwn && output.stderrRotation) || output.rotation;
  if (file === undefined || (file === target.file && mode === rotation.mode)) return undefined;
  if (realNameOf(file) !== realNameOf(target.file)) return undefined;
  const changed = { ...rotation, mode };
  if (mode === undefined) delete changed.mode;
  return { target: { kind: 'file', file }, rotation: changed };
}

export function logFileOf(path: string, output: OutputSpec, stream: Stream, logDirectory: string): string | undefined {
  const target = targetOf(path, output, stream, logDirectory);
  return target.kind === 'file' ? target.file : undefined;
}

export function defaultLogFile(path: string, logDirectory: string): string {
  const names = path.split('/').map(safeName);
  // A folder must not take the name of a sibling's log or backup.
  const folders = names.slice(0, -1).map((name) => name.replace(/\.(?=log(\.|$))/g, '%2E'));
  return join(logDirectory, ...folders, `${names.at(-1)}.log`);
}

export function hashedName(text: string): string {
  return digestOf(text, 24);
}

function targetOf(path: string, output: OutputSpec, stream: Stream, logDirectory: string): OutputTarget {
  const sink = output[stream];
  if (sink === 'stdout') return targetOf(path, output, 'stdout', logDirectory);
  if (sink === 'default') {
    const file = defaultLogFile(output.defaultsOf ?? path, logDirectory);
    return { kind: 'file', file: stream === 'stderr' ? `${file}.stderr` : file };
  }
  if (sink === 'inherit') return { kind: 'console', stream, raw: false };
  if (typeof sink === 'string') return { kind: sink };
  return targetNamed(sink.file);
}

/** A stream that goes to the combined log anyway is not written there twice. */
function copyOf(path: string, output: OutputSpec, stream: Stream, logDirectory: string): Pick<OutputRoute, 'copy'> {
  if (output.combined === undefined) return {};
  const [copy, own] = [targetNamed(output.combined), targetOf(path, output, stream, logDirectory)];
  const placeOf = (target: OutputTarget): string =>
    target.kind === 'file' ? realNameOf(target.file) : target.kind === 'console' ? target.stream : target.kind;
  return copy.kind === 'none' || placeOf(copy) === placeOf(own) ? {} : { copy };
}

function targetNamed(file: string): OutputTarget {
  const end = followLinks(file);
  if (end === '/dev/null') return { kind: 'none' };
  const ours = ownDescriptorOf(end);
  if (ours === 1 || ours === 2) return { kind: 'console', stream: ours === 1 ? 'stdout' : 'stderr', raw: true };
  // With our pid in the name, the next reader would take it for another process's descriptor.
  return { kind: 'file', file: ours === undefined ? file : `/dev/fd/${ours}` };
}

function safeName(name: string): string {
  const escaped = name.replace(/^\.|[%\p{Cc}]/gu, (character) =>
    character === '.' ? '%2E' : encodeURIComponent(character),
  );
  return Buffer.byteLength(escaped) > 200
    ? `${[...escaped].slice(0, 40).join('')}-${hashedName(name)}`
    : escaped || '%';
}
