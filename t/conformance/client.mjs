// Usage: node client.mjs SUITE URL [TEST]
// Runs the suite against the cache at URL, and prints the results as JSON. With TEST it runs only
// that one, and prints its requests and responses instead.

import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'

const [suite, url, only] = process.argv.slice(2)
const load = name => import(pathToFileURL(`${suite}/${name}`))

const { runTests, getResults } = await load('client/runner.mjs')
const { default: groups } = await load('tests/index.mjs')
const { default: surrogateGroup } = await load('tests/surrogate-control.mjs')
const fetch = createRequire(`${suite}/`)('node-fetch')

const tests = [...groups, surrogateGroup]
  .flatMap(group => group.tests)
  .filter(test => only === undefined || test.id === only)
  .map(test => ({ ...test, dump: only !== undefined }))

await runTests([{ tests }], fetch, false, url)

const results = getResults()
const rows = tests.filter(test => test.id in results).map(test => ({
  id: test.id,
  kind: test.kind ?? 'required',
  depends_on: test.depends_on ?? [],
  fault: results[test.id] === true ? null : results[test.id].join(': ')
}))
console.log(JSON.stringify(rows))
