function id = id_of(filter)
    % The number by which the gateway knows a filter.
    if ~isa(filter, 'wkf.Filter') || numel(filter) ~= 1
        error('wkf:type', 'filter: is of class %s; expected one wkf.Filter', class(filter));
    end
    id = filter.id;
end
