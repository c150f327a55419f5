// `import` would first scan all 9 MB of the compiler for the names that it exports.
import { createRequire } from 'node:module';

export default createRequire(import.meta.url)('typescript');
