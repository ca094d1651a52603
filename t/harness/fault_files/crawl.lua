-- For wrk, with one thread: visitors to popular pages, with or without a crawler between them.
--
-- Arguments: the number of popular pages; the first and the last of the visits to make; and how
-- many of the crawler's requests follow each visit. The visits are the same in every run. wrk
-- exits when all are answered, with status 1 at an error status.

local SKEW = 0.9
local VISITORS = 200

local cumulative = {}
local visit, last_visit, crawls_per_visit
local crawls_due, unanswered = 0, 0
local is_rehearsal = true

local function popular_page()
    local wanted = math.random() * cumulative[#cumulative]
    local low, high = 1, #cumulative
    while low < high do
        local middle = math.floor((low + high) / 2)
        if cumulative[middle] < wanted then
            low = middle + 1
        else
            high = middle
        end
    end
    return low
end

local function get(path, agent)
    return wrk.format("GET", path, { ["User-Agent"] = agent })
end

local function spelled(number)
    return (tostring(number):gsub("%d", function(digit) return string.char(103 + digit) end))
end

-- Every other URL is on the route of the popular pages. The rest have a route each.
local function crawl(number)
    local path = number % 2 == 0 and "/item/" .. #cumulative + number or "/" .. spelled(number)
    return get(path, "crawler/" .. number)
end

function init(arguments)
    for page = 1, tonumber(arguments[1]) do
        cumulative[page] = (cumulative[page - 1] or 0) + page ^ -SKEW
    end
    visit, last_visit = tonumber(arguments[2]) - 1, tonumber(arguments[3])
    crawls_per_visit = tonumber(arguments[4])
    unanswered = (last_visit - visit) * (1 + crawls_per_visit)
    math.randomseed(visit)
end

function request()
    -- wrk calls this once to see what a request looks like, and does not send that one.
    if is_rehearsal then
        is_rehearsal = false
        return get("/", "nobody")
    end
    if crawls_due > 0 then
        crawls_due = crawls_due - 1
        return crawl(visit * crawls_per_visit - crawls_due)
    end
    if visit == last_visit then
        return "" -- the connection falls silent
    end
    visit, crawls_due = visit + 1, crawls_per_visit
    return get("/item/" .. popular_page(), "visitor/" .. visit % VISITORS)
end

function response(status)
    unanswered = unanswered - 1
    if status ~= 200 or unanswered == 0 then
        os.exit(status == 200 and 0 or 1)
    end
end
