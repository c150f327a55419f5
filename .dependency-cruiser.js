const engine = ['config', 'tree', 'services', 'host', 'store'];

// What each folder of lib/ may import, besides itself. cli/ may import anything.
const mayImport = {
  model: [],
  ...Object.fromEntries(engine.map((folder) => [folder, ['model']])),
  runtime: ['model', ...engine],
  api: ['model', 'runtime'],
  supervisord: ['model', 'runtime', 'api'],
  notify: ['model', 'host', 'store', 'runtime'],
  daemon: ['model', 'notify', 'store', 'runtime', 'api', 'supervisord'],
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
      from: { path: '^lib/(model|tree|services)/' },
      to: { dependencyTypes: ['core'] },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
