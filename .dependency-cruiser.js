const engine = ['config', 'tree', 'services', 'host', 'store'];

// What each folder of lib/ may import, besides itself. cli/ may import anything.
const mayImport = {
  model: [],
  ...Object.fromEntries(engine.map((folder) => [folder, ['model']])),
  runtime: ['model', ...engine],
  api: ['model', 'host', 'runtime'],
  web: ['model', 'runtime', 'api'],
  supervisord: ['model', 'runtime', 'api'],
  notify: ['model', 'host', 'store', 'runtime'],
  daemon: ['model', 'notify', 'store', 'runtime', 'api', 'web', 'supervisord'],
  export: ['model', 'config', 'services'],
  library: ['model', 'config', 'store', 'runtime', 'api', 'daemon'],
};

module.exports = {
  forbidden: [
    ...Object.entries(mayImport).map(([folder, allowed]) => ({
      name: `${folder}-imports`,
      severity: 'error',
      from: { path: `^lib/${folder}/` },
      to: { path: '^lib/', pathNot: `^lib/(${[folder, ...allowed].join('|')})/` },
    })),
    {
      name: 'policy-touches-no-system',
      severity: 'error',
      from: { path: '^lib/(model|tree|services)/', pathNot: '^lib/model/(decode|digest)' },
      to: { dependencyTypes: ['core'] },
    },
    {
      name: 'page-runs-only-the-model',
      severity: 'error',
      from: { path: '^lib/web/app/' },
      to: { path: '^lib/', pathNot: '^lib/(web/app|model)/', dependencyTypesNot: ['type-only'] },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
