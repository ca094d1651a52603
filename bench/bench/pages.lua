-- For wrk, with one thread: asks for PREFIX, a route and a number.
--
-- Arguments: the prefix; the number of pages, or 0 for pages that are never asked for twice; the
-- numbers of sessions and of routes; a pause in ms; "random", or "each" to end after all pages; and
-- "gzip" or "plain".

local REQUEST = "GET %s%s/%d HTTP/1.1\r\nHost: bench.test\r\nUser-Agent: visitor/%d\r\n%s\r\n"

-- More than there are connections, so that the last page is stored before the end.
local OVERLAP = 64

local prefix, pages, sessions, is_random, coding
local routes, serial, answered = {}, 0, 0

local function spelled(number)
    return (tostring(number):gsub("%d", function(digit) return string.char(103 + digit) end))
end

local function count_answer()
    answered = answered + 1
    if answered > pages + OVERLAP then
        os.exit(0)
    end
end

function init(arguments)
    prefix, pages, sessions = arguments[1], tonumber(arguments[2]), tonumber(arguments[3])
    for route = 1, tonumber(arguments[4]) do
        routes[route] = spelled(route - 1)
    end
    local pause = tonumber(arguments[5])
    delay = pause > 0 and function() return pause end or nil
    is_random = arguments[6] == "random"
    coding = arguments[7] == "gzip" and "Accept-Encoding: gzip\r\n" or ""
    response = not is_random and count_answer or nil
    print("ready")
    io.stdout:flush()
end

function request()
    serial = serial + 1
    local page = pages == 0 and serial or is_random and math.random(pages) - 1 or serial % pages
    return REQUEST:format(prefix, routes[page % #routes + 1], page, math.random(sessions), coding)
end

function done(summary)
    local errors = summary.errors
    print(string.format("result %d %d %d", summary.requests, summary.duration,
        errors.status + errors.connect + errors.timeout))
end
