-- For wrk: asks for the given targets in turn, and at the end counts the error statuses.

local requests, turn = {}, 0

function init(targets)
    for index, target in ipairs(targets) do
        requests[index] = wrk.format("GET", target)
    end
end

function request()
    turn = turn % #requests + 1
    return requests[turn]
end

function done(summary)
    print("error statuses: " .. summary.errors.status)
end
