import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

export default ts.config(
  { ignores: ['dist', 'coverage'] },
  { files: ['**/*.{js,cjs,mjs,ts,tsx}', 'bin/simplevisor-ts'], extends: [js.configs.recommended] },
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.js', 'bin/simplevisor-ts'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['spec/**/*.ts', 'examples/**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['lib/**/*.{ts,tsx}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      'no-duplicate-imports': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
);
