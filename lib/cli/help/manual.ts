import { ABOUT, asSentence, commandGroups, commonOptions, NOTES, PROGRAM, type Row, USAGE } from './contents';

/** How one format writes each part of the manual. */
export interface Markup {
  readonly section: (title: string) => string;
  readonly subsection: (title: string) => string;
  readonly paragraph: (text: string) => string;
  readonly list: (rows: readonly Row[]) => string;
  readonly code: (lines: readonly string[]) => string;
}

/** Every command with its options and examples, as a list of blocks. */
export function manual(
  { section, subsection, paragraph, list, code }: Markup,
  description: readonly string[] = [],
): string[] {
  const groups = commandGroups().flatMap(({ title, commands }) => [
    section(title),
    ...commands.flatMap(({ synopsis, summary, options, examples, exits }) => [
      subsection(synopsis),
      paragraph(`${asSentence(summary)} ${exits}`),
      ...(options.length > 0 ? [list(options)] : []),
      paragraph('For example:'),
      code(examples),
    ]),
  ]);
  return [
    section('Name'),
    paragraph(`${PROGRAM} - ${ABOUT}`),
    section('Synopsis'),
    code([USAGE]),
    section('Description'),
    ...[...description, ...NOTES].map(paragraph),
    ...groups,
    section('Options of every command'),
    list(commonOptions()),
  ];
}

export function podHelp(): string {
  const escape = (text: string): string => text.replace(/[<>]/g, (bracket) => (bracket === '<' ? 'E<lt>' : 'E<gt>'));
  const item = ([term, meaning]: Row): string[] => [`=item B<${escape(term)}>`, escape(meaning)];
  const blocks = manual({
    section: (title) => `=head1 ${title.toUpperCase()}`,
    subsection: (title) => `=head2 ${escape(title)}`,
    paragraph: escape,
    list: (rows) => ['=over', ...rows.flatMap(item), '=back'].join('\n\n'),
    code: indented,
  });
  return [...blocks, '=cut'].join('\n\n');
}

export function rstHelp(): string {
  const heading = (text: string, line: string): string => `${text}\n${line.repeat(text.length)}`;
  const blocks = manual({
    section: (title) => heading(title, '-'),
    subsection: (title) => heading(`\`\`${title}\`\``, '~'),
    paragraph: (text) => text,
    list: (rows) => rows.map(([term, meaning]) => `\`\`${term}\`\`\n    ${meaning}`).join('\n\n'),
    code: (lines) => `::\n\n${indented(lines)}`,
  });
  return [heading(PROGRAM, '='), ...blocks].join('\n\n');
}

function indented(lines: readonly string[]): string {
  return lines.map((line) => `    ${line}`).join('\n');
}
