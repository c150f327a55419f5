import { build } from 'esbuild';
import { root } from './dist.mjs';

/** The browser's side of the web page, for dist/web. */
export function buildPage() {
  return build({
    absWorkingDir: root,
    entryPoints: [{ in: 'lib/web/app/main.tsx', out: 'app' }, 'lib/web/app/index.html', 'lib/web/app/icon.svg'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    outdir: 'dist/web',
    write: false,
    metafile: true,
  });
}
