import { version } from '../../../package.json';
import { PROGRAM, type Row } from './contents';
import { manual, type Markup } from './manual';

const DESCRIPTION = [
  `${PROGRAM} starts the services that a config describes, in order, and restarts those that fail. Services are grouped under supervisors. A supervisor that needs too many restarts gives up, and leaves the matter to the one above it.`,
  'It runs as a daemon, or from cron one cycle at a time. If a daemon is running, commands are sent to it. Otherwise they do the work themselves.',
];

const ENVIRONMENT: readonly Row[] = [
  ['SIMPLEVISOR_CONF', 'the config file, unless --conf names one'],
  ['NO_COLOR', 'if it is set, nothing is printed in colour'],
];

const SEE_ALSO = `The full manual, with every config key, is in the package's docs folder. After a global install that is $(npm root -g)/${PROGRAM}/docs.`;

/** The macros are those of man(7). */
const ROFF: Markup = {
  section: (title) => `.SH ${escape(title.toUpperCase())}`,
  subsection: (title) => `.SS ${escape(title)}`,
  paragraph: (text) => `.PP\n${escape(text)}`,
  list: (rows) => rows.map(([term, meaning]) => `.TP\n.B ${escape(term)}\n${escape(meaning)}`).join('\n'),
  code: (lines) => ['.PP', '.RS 4', '.nf', ...lines.map(escape), '.fi', '.RE'].join('\n'),
};

export function manPage(): string {
  const { section, paragraph, list } = ROFF;
  const blocks = [
    `.TH ${PROGRAM.toUpperCase()} 1 "" "${PROGRAM} ${version}" "User Commands"`,
    // A flag or a path that is hyphenated can be neither searched for nor copied.
    '.nh',
    '.ad l',
    ...manual(ROFF, DESCRIPTION),
    section('Environment'),
    list(ENVIRONMENT),
    section('See also'),
    paragraph(SEE_ALSO),
  ];
  // A heading begins a paragraph by itself, and whatis(1) expects the line after NAME to be text.
  return blocks.join('\n').replace(/^(\.S[HS] .*\n)\.PP\n/gm, '$1');
}

/** Left as they are, hyphens and quotes would be printed as typographic ones, which a shell does not take. */
function escape(text: string): string {
  const glyphs: Record<string, string> = {
    '\\': '\\e',
    '-': '\\-',
    "'": '\\(aq',
    '"': '\\(dq',
    '`': '\\(ga',
    '~': '\\(ti',
    '^': '\\(ha',
  };
  return text.replace(/[\\\-'"`~^]/g, (character) => glyphs[character] ?? character).replace(/^\./, '\\&.');
}
