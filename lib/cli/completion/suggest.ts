import { Option } from 'commander';
import { CTL_OPTIONS } from '../args/ctl-options';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../args/options';
import { choicesOf } from '../args/parse';
import { type CommandEntry, COMMANDS } from '../commands';
import { type Candidate, candidates, type Suggestion } from './suggestion';
import { valuesFor } from './values';

const HELP = new Option('-h, --help', 'print help');
const VERSION = new Option('-v, --version', 'print the version');

/** What the words before the cursor say. They need not make a valid command line. */
interface Line {
  name?: string;
  entry?: CommandEntry;
  readonly operands: string[];
  /** The common options with their values, which lead to the tree. */
  readonly common: string[];
  /** The option whose value is at the cursor. */
  awaiting?: Option;
  /** The words after `--`. */
  rest?: string[];
}

/** `typed` is the word at the cursor, as far as it goes. */
export async function suggest(before: readonly string[], typed: string): Promise<Suggestion> {
  const line = read(before);
  const { name, entry, awaiting, rest } = line;
  if (rest && entry?.takesCommand) return rest.length === 0 ? 'programs' : 'files';
  if (awaiting) return valuesOf(awaiting, line, typed);
  if (typed.startsWith('-') && !rest) return typed.includes('=') ? attachedValues(line, typed) : flagsOf(line);
  if (name === undefined) return [...commandsOf(), { word: 'help', description: "show a command's options" }];
  if (name === 'help') return line.operands.length === 0 ? commandsOf() : [];
  const operand = nextOperand(line);
  if (operand === undefined) return entry && typed === '' ? flagsOf(line) : [];
  const values = await valuesFor(operand, { typed, common: line.common, position: line.operands.length });
  return typeof values === 'string' ? values : values.filter(({ word }) => !line.operands.includes(word));
}

function read(words: readonly string[]): Line {
  const line: Line = { operands: [], common: [] };
  const note = (option: Option, ...value: string[]): void => {
    if (COMMON_OPTIONS.includes(option)) line.common.push(`--${option.name()}`, ...value);
  };
  for (const word of words) {
    if (line.awaiting) {
      note(line.awaiting, word);
      line.awaiting = undefined;
    } else if (line.rest) (line.entry?.takesCommand ? line.rest : line.operands).push(word);
    else if (word === '--') line.rest = [];
    else if (/^-\D/.test(word)) {
      for (const { option, value } of optionsIn(word, line)) {
        if (option.required && value === undefined) line.awaiting = option;
        else note(option, ...(value === undefined ? [] : [value]));
      }
    } else if (line.name !== undefined) line.operands.push(word);
    else {
      line.name = word;
      line.entry = Object.hasOwn(COMMANDS, word) ? COMMANDS[word] : undefined;
    }
  }
  return line;
}

/** Reads `--conf`, `--conf=FILE`, `-cFILE` or `-gf`. */
function optionsIn(word: string, line: Line): { option: Option; value?: string }[] {
  // A command's options may also stand before its name.
  const known = [...optionsOf(line), ...Object.values(OWN_OPTIONS)];
  const [, flag, value] = /^(--[^=]*)(?:=(.*))?$/s.exec(word) ?? /^(-.)(.+)?$/s.exec(word) ?? [];
  const option = known.find(({ short, long }) => flag === short || flag === long);
  if (!option) return [];
  if (option.required || value === undefined) return [{ option, value }];
  return [{ option }, ...(flag === option.short ? optionsIn(`-${value}`, line) : [])];
}

function optionsOf({ name, entry }: Line): Option[] {
  if (name === 'ctl') return CTL_OPTIONS;
  const own = (entry?.options ?? []).map((key) => OWN_OPTIONS[key]);
  return [...own, ...COMMON_OPTIONS, HELP, ...(name === undefined ? [VERSION] : [])];
}

function commandsOf(): Candidate[] {
  return Object.entries(COMMANDS).map(([word, { summary }]) => ({ word, description: summary }));
}

function flagsOf(line: Line): Candidate[] {
  return optionsOf(line).map((option) => ({ word: `--${option.name()}`, description: option.description }));
}

function nextOperand({ entry, operands }: Line): string | undefined {
  const wanted = entry?.operands ?? [];
  const operand = wanted[operands.length] ?? wanted.slice(-1).find((last) => last.includes('...'));
  return operand?.replace(/\W/g, '');
}

async function valuesOf(option: Option, { entry, common }: Line, typed: string): Promise<Suggestion> {
  const choices = option === OWN_OPTIONS.format ? (entry?.formats ?? []) : choicesOf(option);
  if (choices) return candidates(choices);
  const [, placeholder = ''] = /<(.*)>/.exec(option.flags) ?? [];
  return valuesFor(placeholder.toUpperCase(), { typed, common, position: 0 });
}

async function attachedValues(line: Line, typed: string): Promise<Suggestion> {
  const { option, value = '' } = optionsIn(typed, line).at(-1) ?? {};
  const values = option?.required ? await valuesOf(option, line, value) : [];
  const flag = typed.slice(0, typed.length - value.length);
  return typeof values === 'string' ? values : values.map((each) => ({ ...each, word: flag + each.word }));
}
