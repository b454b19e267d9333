function assert_error(call, identifier, argument)
    % The call fails with this identifier, and its message names the argument.
    try
        call();
    catch problem
        assert(strcmp(problem.identifier, identifier), '%s gave %s: %s', ...
               func2str(call), problem.identifier, problem.message);
        assert(~isempty(regexp(problem.message, ['(^|: )' argument ':'], 'once')), ...
               '%s does not name %s: %s', func2str(call), argument, problem.message);
        return
    end
    error('%s did not fail.', func2str(call));
end
