const base = ['util', 'model'];
const reading = [...base, 'redact', 'store', 'query'];

// What each folder of lib/ may import, besides itself. cli/ may import anything.
const mayImport = {
  util: [],
  model: ['util'],
  redact: base,
  config: base,
  tree: base,
  services: [...base, 'tree'],
  host: base,
  output: [...base, 'host'],
  store: [...base, 'redact', 'host'],
  query: [...base, 'services', 'output', 'store'],
  runtime: [...reading, 'tree', 'services', 'host', 'output'],
  simulate: [...base, 'host', 'query', 'runtime'],
  api: [...reading, 'config', 'host', 'output', 'runtime', 'simulate'],
  web: [...base, 'query', 'runtime', 'simulate', 'api'],
  supervisord: [...reading, 'host', 'runtime', 'api'],
  notify: [...reading, 'host', 'runtime'],
  cluster: [...reading, 'host', 'runtime'],
  daemon: [...reading, 'config', 'host', 'output', 'runtime', 'api', 'web', 'supervisord', 'notify', 'cluster'],
  export: [...base, 'config', 'services'],
  library: [...reading, 'host', 'config', 'runtime', 'api', 'daemon'],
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
    {
      name: 'page-runs-only-the-model',
      severity: 'error',
      from: { path: '^lib/web/app/' },
      to: { path: '^lib/', pathNot: '^lib/(web/app|model|util)/', dependencyTypesNot: ['type-only'] },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
