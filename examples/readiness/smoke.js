// One request, with no waiting and no retry.
fetch(`http://127.0.0.1:${process.argv[2]}/products`).then(async (response) => {
  console.log(`the API answered ${response.status} ${await response.text()}`);
  process.exitCode = response.ok ? 0 : 1;
});
