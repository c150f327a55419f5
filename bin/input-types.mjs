// The input types in lib/config/input.ts are computed from the keys' declarations. Published as they are, they would
// bring the whole schema and valibot with them, so they are spelled out as plain interfaces with a comment on each key.
import { importSource } from './import-source.mjs';
import ts from './typescript.mjs';

const schema = await importSource(
  ...['command', 'entry', 'json-schema', 'script', 'settings', 'supervisor', 'watch'].map(
    (name) => `config/schema/${name}`,
  ),
);

const SECTIONS = {
  SettingsInput: schema.settingsKeys,
  SupervisorInput: schema.supervisorKeys,
  CommandInput: schema.commandKeys,
  ScriptInput: schema.scriptKeys,
  WatchInput: schema.watchKeys,
  StepInput: schema.stepKeys,
};

/** The text of the .d.ts for `file`, which is lib/config/input.ts. */
export function spellOut(checker, file) {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
  const names = new Map(exported.map((symbol) => [checker.getDeclaredTypeOfSymbol(symbol), symbol.name]));
  const commentOf = (symbol) => ts.displayPartsToString(symbol.getDocumentationComment(checker));
  const comment = (text, indent) => (text ? `${indent}/** ${text} */\n` : '');
  const print = (type, section, indent) => names.get(type) ?? expand(type, section, indent);

  function expand(type, section, indent) {
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) throw new Error('a key has no input type');
    if (type.isUnion()) {
      const members = type.types.map((member) => print(member, section, indent));
      return members.join(' | ').replace('false | true', 'boolean');
    }
    if (checker.isArrayType(type)) return `readonly (${print(checker.getTypeArguments(type)[0], section, indent)})[]`;
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return checker.typeToString(type);

    const inner = `${indent}  `;
    const properties = checker.getPropertiesOfType(type).map((property) => {
      const key = section?.entries?.[property.name];
      const mark = property.flags & ts.SymbolFlags.Optional ? '?' : '';
      const value = print(checker.getNonNullableType(checker.getTypeOfSymbol(property)), key, inner);
      const text = key ? schema.withoutLinks(key.description) : commentOf(property);
      return `${comment(text, inner)}${inner}readonly ${property.name}${mark}: ${value};\n`;
    });
    const indexes = checker
      .getIndexInfosOfType(type)
      .map(({ keyType, type: value }) => `${inner}readonly [name: ${print(keyType)}]: ${print(value)};\n`);
    return `{\n${[...properties, ...indexes].join('')}${indent}}`;
  }

  return exported
    .map((symbol) => {
      const body = expand(checker.getDeclaredTypeOfSymbol(symbol), SECTIONS[symbol.name], '');
      const isInterface = symbol.flags & ts.SymbolFlags.Interface;
      const declaration = isInterface ? `interface ${symbol.name} ${body}` : `type ${symbol.name} = ${body};`;
      return `${comment(commentOf(symbol), '')}export ${declaration}\n`;
    })
    .join('');
}
