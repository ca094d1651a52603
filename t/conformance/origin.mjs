// Usage: node origin.mjs SUITE ADDRESS PORT
// The suite's server. It has no setting for its address, and would listen on all of them.

import http from 'node:http'
import { pathToFileURL } from 'node:url'

const [suite, address, port] = process.argv.slice(2)

const listen = http.Server.prototype.listen
http.Server.prototype.listen = function () {
  return listen.call(this, Number(port), address)
}

process.env.npm_config_protocol = 'http'
process.env.npm_config_port = port
process.env.npm_config_pidfile = '/dev/null'
process.chdir(suite) // it also serves the files of its folder
await import(pathToFileURL(`${suite}/server/server.mjs`))
