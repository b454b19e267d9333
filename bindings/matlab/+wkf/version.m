function result = version()
    % VERSION  The version of libwkf, as text.
    %
    %   Example:
    %     wkf.version()
    result = wkf_mex('version');
end
