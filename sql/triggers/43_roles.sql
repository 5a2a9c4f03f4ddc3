call acs_private.guard_table('acs.roles', new_ids => 'role_id', fixed => '{role_id}');
call acs_private.guard_table('acs.user_roles', new_ids => 'assignment_id',
                             fixed => '{assignment_id,user_id,role_id}');
