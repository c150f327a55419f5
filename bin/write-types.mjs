// Writes the library's declarations to dist/types: those that lib/index.ts leads to, and none of the rest.
import { dirname, join, relative } from 'node:path';
import { publish, root } from './dist.mjs';
import { spellOut } from './input-types.mjs';
import ts from './typescript.mjs';

const lib = join(root, 'lib');
const entry = join(lib, 'index.ts');
const inputs = join(lib, 'config/input.ts');
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
// `npm run typecheck` does the checking, which takes several times as long as this.
Object.assign(options, { noCheck: true, declaration: true, emitDeclarationOnly: true });
const host = ts.createCompilerHost(options);
const { getSourceFile } = host;
// Most of the text of other packages' declarations is JSDoc, and we publish only our own.
host.getSourceFile = (name, parsing, ...rest) =>
  getSourceFile(
    name,
    name.endsWith('.d.ts') ? { ...parsing, jsDocParsingMode: ts.JSDocParsingMode.ParseNone } : parsing,
    ...rest,
  );
const program = ts.createProgram([entry], options, host);

const reached = new Set([entry]);
for (const source of reached) {
  if (source === inputs) {
    publish('types/config/input.d.ts', spellOut(program.getTypeChecker(), program.getSourceFile(source)));
    continue;
  }
  program.emit(program.getSourceFile(source), (name, text) => {
    publish(join('types', relative(lib, name)), text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (!fileName.startsWith('.')) continue;
      const target = join(dirname(source), fileName);
      reached.add(program.getSourceFile(`${target}.ts`) ? `${target}.ts` : join(target, 'index.ts'));
    }
  });
}
