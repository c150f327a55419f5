import { metricsOf } from '../../../lib/api/v1/metrics';

test('a label stays one label, whatever is in it', () => {
  const text = metricsOf([], [{ path: 'a"b\\c\nd', cpu_seconds: 1.5, memory_bytes: 2 }]);
  expect(text).toContain(String.raw`simplevisor_cpu_seconds_total{path="a\"b\\c\nd",type="service"} 1.5`);
});
