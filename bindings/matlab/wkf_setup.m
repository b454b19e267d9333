function wkf_setup(action)
    % WKF_SETUP  Puts libwkf on the path, and builds its gateway if that is missing.
    %   wkf_setup puts the wkf package and the drop-ins WKF, Frank_Wolfe, rkalman and
    %   tau_update ahead of all other functions.
    %   wkf_setup('rebuild') builds the gateway in any case.
    %
    %   Building needs a C compiler for mex. In a checkout it also needs cargo.
    %
    %   Example:
    %     wkf_setup
    %
    %   See also wkf.Filter.
    is_forced = nargin > 0;
    if is_forced && ~strcmp(action, 'rebuild')
        error('wkf:option', 'action: is not known; expected ''rebuild''');
    end
    here = fileparts(mfilename('fullpath'));
    if is_forced || ~exist(fullfile(here, ['wkf_mex.' mexext]), 'file')
        build_gateway(here);
    end
    addpath(here, fullfile(here, 'drop_in'), '-begin');
end

function build_gateway(here)
    [include, library] = find_library(here);
    % Octave's mex does not quote paths, so the build runs on copies in a folder of its own.
    folder = tempname();
    mkdir(folder);
    copyfile(fullfile(here, 'gateway', '*'), folder);
    copyfile(fullfile(include, 'wkf.h'), folder);
    copyfile(library, folder);
    clean_up = onCleanup(@() remove_folder(folder));

    listing = dir(fullfile(folder, '*.c'));
    [~, name, extension] = fileparts(library);
    inputs = fullfile(folder, {listing.name, [name extension]});
    if ispc
        system_libraries = {'-lws2_32', '-luserenv', '-lntdll', '-lbcrypt'};
    else
        system_libraries = {'-lpthread', '-ldl', '-lm'};
    end
    if isunix && ~ismac && is_octave()
        % Drops the parts of the static library that nothing calls, and hides the rest.
        system_libraries{end + 1} = '-Wl,--gc-sections,--exclude-libs,ALL,--strip-debug';
    end
    gateway = fullfile(folder, ['wkf_mex.' mexext]);
    mex(['-I' folder], '-output', gateway, inputs{:}, system_libraries{:});
    clear('wkf_mex');
    movefile(gateway, here, 'f');
    rehash();
end

function [include, library] = find_library(here)
    name = 'libwkf.a';
    if ispc
        name = 'wkf.lib';
    end
    % The packaged archive brings the library with it.
    include = fullfile(here, 'lib');
    library = fullfile(include, name);
    if exist(library, 'file')
        return
    end
    root = fileparts(fileparts(here));
    include = fullfile(root, 'include');
    library = fullfile(root, 'target', 'release', name);
    fprintf('Building libwkf with cargo. The first time takes a few minutes.\n');
    command = 'cargo build --release --manifest-path "%s" --target-dir "%s"';
    if system(sprintf(command, fullfile(root, 'Cargo.toml'), fullfile(root, 'target'))) ~= 0
        error('wkf:build', 'cargo could not build libwkf. Is Rust installed, and on the PATH?');
    end
end

function remove_folder(folder)
    delete(fullfile(folder, '*'));
    rmdir(folder);
end

function result = is_octave()
    result = exist('OCTAVE_VERSION', 'builtin') ~= 0;
end
