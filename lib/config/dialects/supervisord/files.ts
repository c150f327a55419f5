import { dirname } from 'node:path';
import { realPathOf } from '../../../util/files';
import { resolvePath } from '../../../util/links';
import { memoize } from '../../../util/memoize';
import type { FileSource, Place } from '../../source/ast';
import { isFile, isGlob } from '../../source/files';
import type { LoadContext } from '../../source/load-context';
import { nearest, quote } from '../../source/problems';
import { Ini, type IniSection } from '../../syntax/ini/parser';
import { SectionView } from '../../syntax/ini/section';
import { Expander, warnOfSplitFolder } from './expand';

const SINGLE = ['supervisord', 'supervisorctl', 'include'];
const SERVERS = ['unix_http_server', 'inet_http_server'];
const NAMED = ['program', 'group', 'fcgi-program', 'eventlistener', 'rpcinterface', 'ctlplugin'];

export const INI_OPTIONS = { inlineComments: ';#', lowerCaseKeys: true };

/** The sections that we know, from the main file and those that it includes. */
export function readSections(text: string, source: FileSource, context: LoadContext): SectionView[] {
  const { problems } = context;
  const ini = new Ini(INI_OPTIONS, problems);
  const view = viewer(ini, context);

  ini.read(text, source);
  const mainFile = realPathOf(source.file);
  const include = ini.section('include');
  const named = include?.values.get('files');
  for (const { file, at } of include ? includedBy(view(include), source.file) : []) {
    const add = (included: string): void => ini.read(included, { file, directory: dirname(file) });
    if (realPathOf(file) === mainFile) add(text);
    else context.open(file, at, add);
  }
  const last = ini.section('include')?.values.get('files');
  if (last && last.text !== named?.text) {
    problems.warn(last.at, 'an included file cannot include others, so name these files in the main one');
  }

  const sections = ini.sections.map(view).filter(isKnown);
  if (sections.length === 0) {
    problems.abort(
      { source, line: 1 },
      'there is no section that supervisord knows, add [supervisord] or [program:NAME]',
    );
  }
  return sections.filter(({ content }) => content.kind !== 'include');
}

/** `[supervisorctl]` from the main file alone. */
export function readCtlSection(text: string, source: FileSource, context: LoadContext): SectionView | undefined {
  const ini = new Ini(INI_OPTIONS, context.problems);
  ini.read(text, source);
  return ini.sections.filter((section) => section.name === 'supervisorctl').map(viewer(ini, context))[0];
}

function viewer(ini: Ini, context: LoadContext): (section: IniSection) => SectionView {
  const expander = new Expander(context);
  const askedByKind = new Map<string, Set<string>>();
  return (section) => {
    const asked = memoize(askedByKind, section.kind, () => new Set<string>());
    return new SectionView({ ...section, defaults: ini.defaults, asked, expander, context });
  };
}

function includedBy(include: SectionView, main: string): { file: string; at: Place }[] {
  const { context } = include.content;
  const patterns = include.text('files')?.match(/\S+/g) ?? [];
  const at = include.placeOf('files');
  include.warnOfUnknownKeys();
  warnOfSplitFolder(include, 'files', patterns, 'start the path at this folder without it');
  if (include.raw('files') === undefined) include.warn('files', '[include] has no files, so nothing is included');

  return patterns.flatMap((pattern) => {
    // Python's globs have no braces or escapes.
    const escaped = pattern.replace(/[\\{}]/g, '\\$&');
    if (!isGlob(escaped) && !isFile(resolvePath(dirname(main), pattern))) {
      context.problems.warnOfUnmatchedInclude(at, pattern);
      return [];
    }
    return context.filesMatching(escaped, [dirname(main)], at).map((file) => ({ file, at }));
  });
}

function isKnown(section: SectionView): boolean {
  const { name, kind } = section.content;
  const isNamed = name.includes(':');
  if (SERVERS.includes(kind) || (isNamed ? NAMED : SINGLE).includes(kind)) return true;
  const meant = nearest(kind.toLowerCase(), [...SINGLE, ...SERVERS, ...NAMED]);
  if (meant !== kind && meant === kind.toLowerCase()) {
    section.warnOfCase(meant + name.slice(kind.length));
    return false;
  }
  const cure = meant ? `did you mean [${meant}${NAMED.includes(meant) ? ':NAME' : ''}]?` : 'remove it';
  section.warn('', `unknown section ${quote(name)} is ignored, ${cure}`);
  return false;
}
