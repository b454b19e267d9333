function given = options(pairs, varargin)
    % The name-value pairs as a struct. The other arguments are the names allowed, in any
    % case; 'solver options' and 'model options' stand for a group of them.
    names = varargin;
    if any(strcmp(names, 'solver options'))
        names = [names, {'Tolerance', 'MaxIterations', 'Bisection', 'BisectionTolerance'}];
    end
    if any(strcmp(names, 'model options'))
        names = [names, {'A', 'Q', 'C', 'R'}];
    end
    names = names(~strcmp(names, 'solver options') & ~strcmp(names, 'model options'));

    if mod(numel(pairs), 2) ~= 0
        error('wkf:option', 'options: one lacks its value; expected pairs of name and value');
    end
    given = struct();
    for k = 1:2:numel(pairs)
        if ~(ischar(pairs{k}) && size(pairs{k}, 1) == 1) && ~isa(pairs{k}, 'string')
            error('wkf:option', 'options: name %d is not text', (k + 1) / 2);
        end
        match = strcmpi(char(pairs{k}), names);
        if ~any(match)
            error('wkf:option', '%s: is not an option here; expected one of %s', ...
                  char(pairs{k}), strjoin(names, ', '));
        end
        given.(names{match}) = pairs{k + 1};
    end
end
