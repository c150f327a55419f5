const { connectToRedis } = require('./redis');
const work = require('./work');

const [instance, redisPort] = process.argv.slice(2);

connectToRedis(redisPort).then(async (redis) => {
  console.log(`worker ${instance} is waiting for jobs`);
  for (;;) {
    const [, job] = await redis('BRPOP', 'jobs', '0');
    const { id, text } = JSON.parse(job);
    await redis('LPUSH', id, work(text));
  }
});
