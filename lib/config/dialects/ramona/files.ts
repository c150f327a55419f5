import { realPathOf } from '../../../util/files';
import { memoize } from '../../../util/memoize';
import type { FileSource, Place } from '../../source/ast';
import { isFile } from '../../source/files';
import { limitIncludes, SizeMeter } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { quote } from '../../source/problems';
import { emptySection, Ini, type IniSection } from '../../syntax/ini/parser';
import { refuse } from '../../values/value-error';
import { itemsIn, ProgramSection, RamonaSection, Values } from './section';

type SectionParts = ConstructorParameters<typeof RamonaSection>;

const SITE = '<siteconf>';
const ROTATION = { logmaxsize: '536870912', logbackups: '3', logcompress: 'on' };
const RAMONA_SECTION = /^(?:(?:ramona|program|env):|(?:general|env|DEFAULT)$)/;

/** Ramona presets these in their sections, so `[DEFAULT]` cannot change them and `%(appname)s` always works. */
const BUILT_IN = new Map<string, Readonly<Record<string, string>>>([
  ['general', { appname: 'ramona-driven-app', include: SITE, logdir: '<env>', ...ROTATION }],
  ['ramona:server', { consoleuri: '', pidfile: '', log: '<logdir>', loglevel: 'INFO' }],
  ['ramona:console', { serveruri: '', history: '' }],
  ['ramona:notify', { delivery: '', sender: '<user>', notify_fatal: 'now', dailyat: '09:00', stashdir: '<none>' }],
]);

/** The application's files and the site's, each laid over those before it. */
export class RamonaFiles {
  /** `named` are the files that we were given, and `included` those that their `include` key brought in. */
  readonly named: string[] = [];
  readonly included: string[] = [];
  readonly size: SizeMeter;
  private readonly ini: Ini;
  private readonly seen = new Set<string>();
  private readonly top: Place;
  private readonly asked = new Map<string, Set<string>>();

  constructor(
    text: string,
    private readonly main: FileSource,
    private readonly context: LoadContext,
  ) {
    this.top = { source: main, line: 1 };
    this.size = new SizeMeter(context.problems);
    this.ini = new Ini({ inlineComments: '', lowerCaseKeys: false, skipsLine }, context.problems);
    this.ini.read(text, main);
    this.seen.add(realPathOf(main.file));
    this.named.push(main.file);
    for (const file of context.launch().overrides ?? []) this.add(file, { source: { ...main, file } }, this.named);
    this.followIncludes();
  }

  has(name: string): boolean {
    return this.ini.section(name) !== undefined;
  }

  section(name: string): RamonaSection {
    return this.view(RamonaSection, this.ini.section(name) ?? emptySection(name, this.top));
  }

  programs(): ProgramSection[] {
    return this.ini.sections
      .filter(({ name }) => name.startsWith('program:'))
      .map((each) => this.view(ProgramSection, each));
  }

  /** Call this last. Ramona ignores what it does not know, but a name that is wrong only in case was meant for it. */
  warnOfLetterCase(): void {
    for (const section of this.ini.sections) {
      const { name, kind, values } = section;
      const meant = /^(?:program|env)$/i.test(kind) ? kind.toLowerCase() + name.slice(kind.length) : name.toLowerCase();
      if (meant !== name && RAMONA_SECTION.test(meant) && !this.has(meant))
        this.view(RamonaSection, section).warnOfCase(meant);
      const asked = kind === 'env' ? undefined : this.asked.get(familyOf(section));
      for (const [key, { at }] of values) {
        const lower = key.toLowerCase();
        if (values.has(lower) || !asked?.has(lower.replace(/@.*/, ''))) continue;
        this.context.problems.suspect(at, `${quote(key)} is ignored for its letter case, write ${lower}`);
      }
    }
  }

  private view<View>(Kind: new (...parts: SectionParts) => View, section: IniSection): View {
    const { name, values } = section;
    const { context, ini } = this;
    const preset = Object.entries(BUILT_IN.get(name) ?? {});
    const builtIn = new Map(preset.map(([key, text]) => [key, { text, at: this.top }]));
    const asked = memoize(this.asked, familyOf(section), () => new Set<string>());
    const content = { ...section, defaults: ini.defaults, asked, context };
    return new Kind(content, new Values([values, builtIn, ini.defaults], this.size), this.main.directory);
  }

  /** An included file may set `include` again. This ends because no file is read twice. */
  private followIncludes(followed?: string, level = 0): void {
    const general = this.section('general');
    const include = general.raw('include');
    if (include === followed) return;
    const at = general.placeOf('include');
    const files = general.parse('include', (text) => itemsIn(text, ';').flatMap((item) => filesFor(item, general)));
    for (const file of files ?? []) this.add(file, at, this.included);
    limitIncludes(level + 1, at, this.context.problems);
    this.followIncludes(include, level + 1);
  }

  private add(file: string, at: Place, list: string[]): void {
    if (this.seen.has(realPathOf(file))) return;
    this.seen.add(realPathOf(file));
    list.push(file);
    this.context.open(file, at, (text) => this.ini.read(text, { file, directory: this.main.directory }));
  }
}

/** The sections of a family know the same keys. */
function familyOf({ name, kind }: IniSection): string {
  return kind === 'program' ? kind : name;
}

/** `rem` starts a comment. What the application makes of its own sections is not for us to judge. */
function skipsLine(line: string, section: string | undefined): boolean {
  const isKeyless = line.search(/[=:]/) < 1;
  return /^rem(?:\s|$)/i.test(line) || (isKeyless && section !== undefined && !RAMONA_SECTION.test(section));
}

function filesFor(item: string, general: RamonaSection): string[] {
  const absolute = (path: string): string => general.absolute(path, general.folder);
  if (item === SITE) {
    const name = general.text('appname') ?? '';
    return ['site.conf', `./${name}-site.conf`, `/etc/${name}.conf`, `~/.${name}.conf`].map(absolute).filter(isFile);
  }
  if (item.startsWith('<')) refuse(`use ${SITE} or a path in place of ${quote(item)}`);
  if (isFile(absolute(item))) return [absolute(item)];
  general.warn('include', `there is no file ${quote(item)}, so it is not included`);
  return [];
}
